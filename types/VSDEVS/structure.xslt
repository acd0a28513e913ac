<!--
  A structure event becomes an event of its name, which tests the condition, chooses the receivers and acts at each.
  `NAME.due` acts after a delay, and `NAME.again` makes it repeat.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:GENERIC="urn:GENERIC" xmlns:VSDEVS="urn:VSDEVS">

  <xsl:template match="VSDEVS:STRUCTURE_EVENT">
    <xsl:variable name="repeats" select="hdps:Fold(@REPEAT) = 'yes' or hdps:Fold(@REPEAT) = 'true'"/>
    <xsl:variable name="is-timed" select="@AT or @EVERY"/>
    <VARIABLE NAME="{@NAME}.done" INITIAL="0" DOC="How often it has acted"/>
    <xsl:if test="@DELAY or $repeats"><VARIABLE NAME="{@NAME}.pending" INITIAL="0" DOC="Its actions that wait for their delay"/></xsl:if>
    <xsl:if test="hdps:Fold(@ACTION) = 'add_child' and (not(@RECEIVER) or hdps:Fold(@RECEIVER) = 'self')">
      <INSTANCE IN="{@IN}" DEFINITION="{@DEFINITION}" COUNT="0"/>
    </xsl:if>

    <EVENT NAME="{@NAME}">
      <xsl:copy-of select="@AT | @EVERY | @DOC"/>
      <xsl:call-template name="priority"/>
      <xsl:if test="not($is-timed)">
        <xsl:attribute name="LAPSES">YES</xsl:attribute>
        <xsl:attribute name="WHEN">
          <xsl:if test="$repeats">not `<xsl:value-of select="@NAME"/>.pending` and </xsl:if>
          <xsl:value-of select="concat('(', @CONDITION, ')')"/>
        </xsl:attribute>
      </xsl:if>
      <xsl:call-template name="decide"><xsl:with-param name="repeats" select="$repeats"/></xsl:call-template>
    </EVENT>
    <xsl:if test="$repeats and $is-timed">
      <EVENT NAME="{@NAME}.again">
        <xsl:call-template name="priority"/>
        <xsl:call-template name="decide"><xsl:with-param name="repeats" select="true()"/></xsl:call-template>
      </EVENT>
    </xsl:if>
    <xsl:if test="$repeats and not($is-timed or @DELAY)">
      <!-- Being pending for a moment makes a condition that still holds turn true again. -->
      <EVENT NAME="{@NAME}.again" ORDER="-1e300"><ASSIGN NAME="`{@NAME}.pending`" IS="0"/></EVENT>
    </xsl:if>
    <xsl:if test="@DELAY">
      <EVENT NAME="{@NAME}.due" TAKES="_receivers">
        <xsl:call-template name="priority"/>
        <ASSIGN NAME="`{@NAME}.pending`" IS="`{@NAME}.pending` - 1"/>
        <xsl:call-template name="act"><xsl:with-param name="repeats" select="$repeats"/></xsl:call-template>
      </EVENT>
    </xsl:if>
  </xsl:template>

  <xsl:template name="priority">
    <xsl:for-each select="@PRIORITY"><xsl:attribute name="ORDER" select="."/></xsl:for-each>
  </xsl:template>

  <xsl:template name="decide">
    <xsl:param name="repeats"/>
    <xsl:variable name="limit" select="concat(@LIMIT, substring('1000', 1, 4 * not(@LIMIT)))"/>
    <xsl:if test="$repeats and @DELAY"><IF TEST="`{@NAME}.pending`"><RETURN/></IF></xsl:if>
    <IF TEST="true">
      <xsl:for-each select="@CONDITION[../@AT | ../@EVERY]"><xsl:attribute name="TEST" select="."/></xsl:for-each>
      <CALL METHOD="structure.count"/>
      <LET NAME="settles" IS="`structure.chain`[3] le ({$limit})"/>
      <ASSERT TEST="settles" DOC="the structure events never settle. `{@NAME}` is still firing after {$limit} of them in one instant; make its action end its CONDITION, give it a DELAY, or raise its LIMIT"/>
      <LET NAME="_receivers" IS="flatten({@RECEIVER}{substring('self', 1, 4 * not(@RECEIVER))})"/>
      <xsl:choose>
        <xsl:when test="@DELAY">
          <ASSIGN NAME="`{@NAME}.pending`" IS="`{@NAME}.pending` + 1"/>
          <SCHEDULE EVENT="{@NAME}.due" AFTER="{@DELAY}"><WITH NAME="_receivers" IS="_receivers"/></SCHEDULE>
        </xsl:when>
        <xsl:otherwise>
          <xsl:call-template name="act"><xsl:with-param name="repeats" select="$repeats"/></xsl:call-template>
        </xsl:otherwise>
      </xsl:choose>
    </IF>
  </xsl:template>

  <xsl:template name="act">
    <xsl:param name="repeats"/>
    <xsl:variable name="action" select="hdps:Fold(@ACTION)"/>
    <FOR_EACH OVER="receiver in _receivers">
      <xsl:apply-templates select="@BEFORE" mode="run"/>
      <xsl:choose>
        <xsl:when test="$action = 'add_sibling' or $action = 'add_child'"><xsl:call-template name="enter"/></xsl:when>
        <xsl:when test="$action = 'exit'">
          <xsl:apply-templates select="@SELECTOR" mode="run"><xsl:with-param name="at" select="'receiver'"/></xsl:apply-templates>
          <DROP NAME="receiver"/>
        </xsl:when>
        <xsl:when test="$action = 'combine'">
          <xsl:apply-templates select="@SELECTOR" mode="run"/>
          <HAND_OVER FROM="receiver"><xsl:copy-of select="@IN"/></HAND_OVER>
          <DROP NAME="receiver"/>
        </xsl:when>
        <xsl:otherwise>
          <CALL METHOD="{@INTERACTION}.{substring-before($action, '_')}"><WITH NAME="_other" IS="receiver"/></CALL>
        </xsl:otherwise>
      </xsl:choose>
      <xsl:apply-templates select="@SELECTOR[$action != 'exit' and $action != 'combine']" mode="run">
        <xsl:with-param name="at" select="'receiver'"/>
      </xsl:apply-templates>
      <ASSIGN NAME="`{@NAME}.done`" IS="`{@NAME}.done` + 1"/>
      <xsl:apply-templates select="@AFTER" mode="run"/>
    </FOR_EACH>
    <xsl:if test="$repeats and not(@AT | @EVERY | @DELAY)"><ASSIGN NAME="`{@NAME}.pending`" IS="1"/></xsl:if>
    <xsl:if test="$repeats and (@AT | @EVERY or not(@DELAY))"><SCHEDULE EVENT="{@NAME}.again"/></xsl:if>
  </xsl:template>

  <xsl:template name="enter">
    <xsl:variable name="own" select="parent::GENERIC:CLASS/@NAME | parent::GENERIC:OBJECT/@TYPE | parent::VSDEVS:MODEL/../@NAME"/>
    <INSTANCE LET="entrant" DEFINITION="{@DEFINITION | $own[not(current()/@DEFINITION)]}">
      <xsl:choose>
        <xsl:when test="hdps:Fold(@ACTION) = 'add_sibling'">
          <xsl:attribute name="BESIDE">receiver</xsl:attribute>
          <xsl:copy-of select="@IN"/>
        </xsl:when>
        <xsl:otherwise><xsl:attribute name="IN" select="concat('receiver.`', @IN, '`')"/></xsl:otherwise>
      </xsl:choose>
      <xsl:copy-of select="@ORDER | hdps:WITH"/>
    </INSTANCE>
    <IF TEST="exists(entrant.`structure.chain`)">
      <CALL METHOD="structure.follow" ON="entrant"><WITH NAME="_chain" IS="`structure.chain`"/></CALL>
    </IF>
  </xsl:template>

  <!-- Runs a method or an event now. It gets `receiver` and `entrant` if it takes them. -->
  <xsl:template match="@*" mode="run">
    <xsl:param name="at" select="'self'"/>
    <xsl:variable name="name" select="hdps:Fold(.)"/>
    <xsl:variable name="own" select="(../../hdps:METHOD | ../../hdps:EVENT)[hdps:Fold(@NAME) = $name][$at = 'self' or not(current()/../@RECEIVER)]"/>
    <xsl:variable name="found" select="($own | $actions[not($own)][hdps:Fold(@NAME) = $name])[1]"/>
    <xsl:variable name="takes" select="concat(',', translate(hdps:Fold($found/@TAKES), '_', ''), ',')"/>
    <xsl:variable name="passed">
      <xsl:if test="contains($takes, ',receiver,')"><WITH NAME="receiver" IS="receiver"/></xsl:if>
      <xsl:if test="contains($takes, ',entrant,')"><WITH NAME="entrant" IS="entrant"/></xsl:if>
    </xsl:variable>
    <xsl:choose>
      <xsl:when test="$found/self::hdps:METHOD"><CALL METHOD="{.}" ON="{$at}"><xsl:copy-of select="$passed"/></CALL></xsl:when>
      <xsl:otherwise><EVALUATE NAME="{$at}" EVENT="{.}"><xsl:copy-of select="$passed"/></EVALUATE></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!--
    Counts the structure events of one instant, as [the agent that began the chain, the time, the count]. An
    entrant counts with the agent that let it in, so that a chain through ever new agents is caught too.
  -->
  <xsl:template name="chain-counter">
    <VARIABLE NAME="structure.chain" INITIAL="[self, time, 0]"/>
    <METHOD NAME="structure.follow" TAKES="_chain"><ASSIGN NAME="`structure.chain`" IS="_chain"/></METHOD>
    <METHOD NAME="structure.count">
      <LET NAME="first" IS="`structure.chain`[1]"/>
      <IF TEST="`structure.chain`[2] != time">
        <ASSIGN NAME="`structure.chain`" IS="[self, time, 1]"/>
        <ELSE>
          <IF TEST="exists(first) and first != self">
            <CALL METHOD="structure.count" ON="first"/>
            <ASSIGN NAME="`structure.chain`" IS="first.`structure.chain`"/>
            <ELSE><ASSIGN NAME="`structure.chain`" IS="[self, time, `structure.chain`[3] + 1]"/></ELSE>
          </IF>
        </ELSE>
      </IF>
    </METHOD>
  </xsl:template>
</xsl:stylesheet>
