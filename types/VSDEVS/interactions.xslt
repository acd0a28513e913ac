<!--
  An interaction rule becomes `NAME.send`, which schedules the selector at each receiver. An agent's own action
  calls it. Another's action reaches it through a pipe, which may start at a class and so takes in entrants.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:GENERIC="urn:GENERIC" xmlns:VSDEVS="urn:VSDEVS">

  <!-- The connector that tells of an action: the one that some agent pushes itself, or else a new one. -->
  <xsl:template name="port">
    <xsl:param name="action"/>
    <xsl:value-of select="$action"/>
    <xsl:if test="not($pushes[hdps:Fold(@CONNECTOR) = hdps:Fold($action)])">.done</xsl:if>
  </xsl:template>

  <xsl:template match="hdps:EVENT | hdps:METHOD">
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:variable name="class" select="hdps:Fold(parent::GENERIC:OBJECT/@TYPE)"/>
    <xsl:variable name="base" select="($project//GENERIC:CLASS[hdps:Fold(@NAME) = $class] | $project[hdps:Fold(@NAME) = $class]/*[1])[1]"/>
    <xsl:variable name="agent" select=".. | $base"/>
    <xsl:variable name="own" select="$agent/VSDEVS:INTERACTION[not(@FROM)][hdps:Fold(@ON) = $name]"/>
    <xsl:variable name="is-watched" select="$rules[@FROM][hdps:Fold(@ON) = $name] and not($agent/*[not(self::GENERIC:*)]//hdps:PUSH[hdps:Fold(@CONNECTOR) = $name])"/>
    <xsl:copy>
      <xsl:apply-templates select="@*"/>
      <xsl:if test="self::hdps:METHOD and $name = 'handed_over'"><xsl:call-template name="follow-heirs"/></xsl:if>
      <xsl:choose>
        <!-- What an object inherits has its rules in it already. -->
        <xsl:when test="($own or $is-watched) and not($class and .//hdps:INHERITED)">
          <BLOCK><xsl:apply-templates/></BLOCK>
          <xsl:for-each select="$own"><CALL METHOD="{@NAME}.send"/></xsl:for-each>
          <xsl:if test="$is-watched">
            <xsl:variable name="port"><xsl:call-template name="port"><xsl:with-param name="action" select="@NAME"/></xsl:call-template></xsl:variable>
            <PUSH CONNECTOR="{$port}"/>
          </xsl:if>
        </xsl:when>
        <xsl:otherwise><xsl:apply-templates/></xsl:otherwise>
      </xsl:choose>
    </xsl:copy>
  </xsl:template>

  <xsl:template match="VSDEVS:INTERACTION">
    <xsl:variable name="varies"><xsl:call-template name="varies"/></xsl:variable>
    <xsl:if test="string($varies)"><xsl:call-template name="ties"/></xsl:if>
    <xsl:variable name="sending">
      <xsl:call-template name="send"><xsl:with-param name="varies" select="string($varies)"/></xsl:call-template>
    </xsl:variable>
    <xsl:choose>
      <xsl:when test="@FROM">
        <xsl:variable name="port"><xsl:call-template name="port"><xsl:with-param name="action" select="@ON"/></xsl:call-template></xsl:variable>
        <ADD_PIPE NAME="{@NAME}" FROM_MODEL="{@FROM}" FROM_CONNECTOR="{$port}" TO_CONNECTOR="{@NAME}.send"/>
        <EVENT NAME="{@NAME}.send" ORDER="-1e300">
          <xsl:copy-of select="@DOC"/>
          <IF TEST="exists(sender)"><xsl:copy-of select="$sending"/></IF>
        </EVENT>
      </xsl:when>
      <xsl:otherwise>
        <METHOD NAME="{@NAME}.send"><xsl:copy-of select="@DOC"/><xsl:copy-of select="$sending"/></METHOD>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="send">
    <xsl:param name="varies"/>
    <xsl:variable name="written">
      <xsl:text>flatten(</xsl:text>
      <xsl:if test="not(@TO)">[]</xsl:if>
      <xsl:for-each select="@TO"><xsl:call-template name="each-target"/></xsl:for-each>
      <xsl:text>)</xsl:text>
    </xsl:variable>
    <LET NAME="_to" IS="{$written}"/>
    <xsl:if test="$varies">
      <LET NAME="_to" IS="flatten(flatten(x for x in _to if not contains(`{@NAME}.removed`, x) and not contains(`{@NAME}.added`, x)), `{@NAME}.added`)"/>
    </xsl:if>
    <FOR_EACH OVER="receiver in _to">
      <!-- It never runs, but has the selector checked against the receivers' own definition at load. -->
      <xsl:if test="@TO[not(contains(., ',') or contains(., ' for '))]">
        <IF TEST="false"><SCHEDULE EVENT="{@SELECTOR}" TO="{@TO}"><xsl:copy-of select="hdps:WITH"/></SCHEDULE></IF>
      </xsl:if>
      <IF TEST="true">
        <xsl:for-each select="@CONDITION"><xsl:attribute name="TEST" select="."/></xsl:for-each>
        <SCHEDULE EVENT="{@SELECTOR}" TO="receiver" SENDER="sender">
          <xsl:for-each select="@DELAY"><xsl:attribute name="AFTER" select="."/></xsl:for-each>
          <xsl:for-each select="@PRIORITY"><xsl:attribute name="ORDER" select="."/></xsl:for-each>
          <xsl:copy-of select="hdps:WITH"/>
        </SCHEDULE>
      </IF>
    </FOR_EACH>
  </xsl:template>

  <!--
    Goes through the paths in TO. For sending, one that has gone is nobody. With `named`, writes a test for
    each that names one particular instance, whose heir must take its place.
  -->
  <xsl:template name="each-target">
    <xsl:param name="rest" select="string(.)"/>
    <xsl:param name="named" select="false()"/>
    <xsl:variable name="is-plain" select="not(contains(., '(') or starts-with(normalize-space(), '[') or contains(., ' for '))"/>
    <xsl:variable name="path" select="substring-before(concat($rest, ','), ',')"/>
    <xsl:variable name="key" select="concat('.', hdps:Fold($path), '$')"/>
    <xsl:choose>
      <xsl:when test="not($is-plain)"><xsl:if test="not($named)"><xsl:value-of select="."/></xsl:if></xsl:when>
      <xsl:when test="not($named)">if(exists(<xsl:value-of select="$path"/>), <xsl:value-of select="$path"/>, [])</xsl:when>
      <xsl:when test="starts-with($key, '.sender')"/>
      <xsl:when test="$children[@NAME][not(@COUNT)][contains($key, concat('.', hdps:Fold(@NAME), '$'))]
          or ($children/@NAME | $children/@IN | $changes/@IN)[contains(translate($key, '0123456789', ''),
             translate(concat('.', hdps:Fold(.), '[]$'), '0123456789', ''))]">
        <xsl:text> or iferror(contains(flatten(</xsl:text><xsl:value-of select="$path"/><xsl:text>), old), false)</xsl:text>
      </xsl:when>
    </xsl:choose>
    <xsl:if test="$is-plain and contains($rest, ',')">
      <xsl:if test="not($named)">, </xsl:if>
      <xsl:call-template name="each-target">
        <xsl:with-param name="rest" select="substring-after($rest, ',')"/>
        <xsl:with-param name="named" select="$named"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>

  <xsl:template name="names-old">
    <xsl:for-each select="@TO">
      <xsl:call-template name="each-target"><xsl:with-param name="named" select="true()"/></xsl:call-template>
    </xsl:for-each>
  </xsl:template>

  <!-- Writes some text if a structure event can change who gets this rule's messages. -->
  <xsl:template name="varies">
    <xsl:if test="$changes[hdps:Fold(@INTERACTION) = hdps:Fold(current()/@NAME)]">yes</xsl:if>
    <xsl:if test="$changes[hdps:Fold(@ACTION) = 'combine'] or $project//hdps:HAND_OVER"><xsl:call-template name="names-old"/></xsl:if>
  </xsl:template>

  <xsl:template name="ties">
    <xsl:variable name="added" select="concat('`', @NAME, '.added`')"/>
    <xsl:variable name="removed" select="concat('`', @NAME, '.removed`')"/>
    <xsl:variable name="names-old"><xsl:call-template name="names-old"/></xsl:variable>
    <VARIABLE NAME="{@NAME}.added" INITIAL="[]" DOC="The receivers that structure events have added"/>
    <VARIABLE NAME="{@NAME}.removed" INITIAL="[]" DOC="The receivers that structure events have removed"/>
    <METHOD NAME="{@NAME}.add" TAKES="_other">
      <ASSIGN NAME="{$added}" IS="append(flatten(x for x in {$added} if exists(x) and x != _other), _other)"/>
      <ASSIGN NAME="{$removed}" IS="flatten(x for x in {$removed} if exists(x) and x != _other)"/>
    </METHOD>
    <METHOD NAME="{@NAME}.remove" TAKES="_other">
      <ASSIGN NAME="{$added}" IS="flatten(x for x in {$added} if exists(x) and x != _other)"/>
      <ASSIGN NAME="{$removed}" IS="append(flatten(x for x in {$removed} if exists(x) and x != _other), _other)"/>
    </METHOD>
    <METHOD NAME="{@NAME}.follow" TAKES="old, new">
      <IF TEST="self = new">
        <FOR_EACH OVER="x in iferror(old.{$added}, []) if x != self">
          <CALL METHOD="{@NAME}.add"><WITH NAME="_other" IS="x"/></CALL>
        </FOR_EACH>
        <ELSE>
          <IF TEST="not contains({$removed}, old) and (contains({$added}, old){$names-old})">
            <CALL METHOD="{@NAME}.remove"><WITH NAME="_other" IS="old"/></CALL>
            <CALL METHOD="{@NAME}.add"><WITH NAME="_other" IS="new"/></CALL>
          </IF>
        </ELSE>
      </IF>
    </METHOD>
  </xsl:template>

  <!-- The actions of HANDED_OVER that the rules beside this element need. -->
  <xsl:template name="follow-heirs">
    <xsl:for-each select="../VSDEVS:INTERACTION">
      <xsl:variable name="varies"><xsl:call-template name="varies"/></xsl:variable>
      <xsl:if test="string($varies)">
        <CALL METHOD="{@NAME}.follow"><WITH NAME="old" IS="old"/><WITH NAME="new" IS="new"/></CALL>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>

  <xsl:template name="hand-over-notice">
    <xsl:for-each select="VSDEVS:INTERACTION[1][not(../hdps:METHOD[hdps:Fold(@NAME) = 'handed_over'])]">
      <xsl:variable name="calls"><xsl:call-template name="follow-heirs"/></xsl:variable>
      <xsl:if test="$calls/*">
        <METHOD NAME="HANDED_OVER" TAKES="old, new"><xsl:copy-of select="$calls"/></METHOD>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
