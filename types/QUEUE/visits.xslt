<!-- What a job does in each kind of block. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns="urn:HDPS" xmlns:hdps="urn:HDPS" xmlns:DES="urn:DES" xmlns:QUEUE="urn:QUEUE">

  <xsl:template match="QUEUE:SOURCE" mode="visit">
    <xsl:call-template name="pass-on"/>
  </xsl:template>

  <xsl:template match="QUEUE:STEP" mode="visit">
    <BLOCK><xsl:apply-templates select="*"/></BLOCK>
    <xsl:call-template name="pass-on"/>
  </xsl:template>

  <xsl:template match="QUEUE:DELAY" mode="visit">
    <DES:CHANGE LEVEL="{@NAME}.jobs" BY="1"/>
    <DES:WAIT FOR="{@TIME}"/>
    <DES:CHANGE LEVEL="{@NAME}.jobs" BY="-1"/>
    <xsl:call-template name="pass-on"/>
  </xsl:template>

  <xsl:template match="QUEUE:SINK" mode="visit">
    <DES:OBSERVE TALLY="{@NAME}.time_in_system" IS="time - born"/>
    <xsl:call-template name="pass-on"/>
  </xsl:template>

  <!-- A job that comes from a QUEUE has seized the server there. -->
  <xsl:template match="QUEUE:SERVER" mode="visit">
    <IF TEST="not _has_server">
      <LET NAME="_joined" IS="time"/>
      <DES:SEIZE RESOURCE="{@NAME}"/>
    </IF>
    <DES:OBSERVE TALLY="{@NAME}.wait" IS="time - _joined"/>
    <DES:WAIT FOR="{@TIME}"/>
    <DES:RELEASE RESOURCE="{@NAME}"/>
    <LET NAME="_has_server" IS="false"/>
    <xsl:call-template name="pass-on"/>
  </xsl:template>

  <xsl:template match="QUEUE:QUEUE" mode="visit">
    <LET NAME="_joined" IS="time"/>
    <LET NAME="_order" IS="0"><xsl:apply-templates select="@ORDER" mode="is"/></LET>
    <LET NAME="_has_server" IS="true"/>
    <xsl:choose>
      <xsl:when test="@CAPACITY">
        <LET NAME="_places" IS="{@CAPACITY}"/>
        <!-- A job that was served in this instant has left the server's line, but not yet this one. -->
        <IF TEST="min(`{@NAME}.length`, `{@TO}.queue`) + 1 > _places">
          <DES:SEIZE RESOURCE="{@TO}" ORDER="_order" PATIENCE="0">
            <xsl:call-template name="give-up"><xsl:with-param name="how" select="'balked'"/></xsl:call-template>
          </DES:SEIZE>
          <ELSE><xsl:call-template name="stand-in-line"/></ELSE>
        </IF>
      </xsl:when>
      <xsl:otherwise><xsl:call-template name="stand-in-line"/></xsl:otherwise>
    </xsl:choose>
    <IF TEST="_has_server">
      <DES:OBSERVE TALLY="{@NAME}.wait" IS="time - _joined"/>
      <xsl:call-template name="pass-on"/>
    </IF>
  </xsl:template>

  <xsl:template name="stand-in-line">
    <DES:CHANGE LEVEL="{@NAME}.length" BY="1"/>
    <DES:SEIZE RESOURCE="{@TO}" ORDER="_order">
      <xsl:copy-of select="@PATIENCE"/>
      <xsl:call-template name="give-up"><xsl:with-param name="how" select="'reneged'"/></xsl:call-template>
    </DES:SEIZE>
    <DES:CHANGE LEVEL="{@NAME}.length" BY="-1"/>
  </xsl:template>

  <xsl:template name="give-up">
    <xsl:param name="how"/>
    <ELSE>
      <ASSIGN NAME="{@NAME}.{$how}" IS="`{@NAME}.{$how}` + 1"/>
      <LET NAME="_has_server" IS="false"/>
      <xsl:call-template name="go"><xsl:with-param name="to" select="@OVERFLOW"/></xsl:call-template>
    </ELSE>
  </xsl:template>

  <xsl:template match="QUEUE:ROUTER" mode="visit">
    <xsl:call-template name="count"/>
    <xsl:choose>
      <xsl:when test="hdps:Fold(@BY) = 'shortest'">
        <LET NAME="_least" IS="1e300"/>
        <xsl:apply-templates select="QUEUE:ROUTE" mode="shortest"/>
      </xsl:when>
      <xsl:when test="@BY">
        <ASSIGN NAME="{@NAME}.turn" IS="`{@NAME}.turn` mod {count(QUEUE:ROUTE)} + 1"/>
        <xsl:for-each select="QUEUE:ROUTE">
          <IF TEST="`{../@NAME}.turn` = {position()}"><xsl:call-template name="go"/></IF>
        </xsl:for-each>
      </xsl:when>
      <xsl:when test="QUEUE:ROUTE/@SHARE"><xsl:call-template name="by-share"/></xsl:when>
      <xsl:otherwise>
        <BLOCK>
          <xsl:for-each select="QUEUE:ROUTE">
            <IF TEST="true">
              <xsl:for-each select="@IF"><xsl:attribute name="TEST" select="."/></xsl:for-each>
              <xsl:call-template name="go"/>
              <RETURN/>
            </IF>
          </xsl:for-each>
          <ASSERT TEST="false" DOC="no ROUTE of {@NAME} suits this job; give the last one no IF"/>
        </BLOCK>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="QUEUE:ROUTE" mode="shortest">
    <xsl:variable name="block" select="key('block', hdps:Fold(@TO))"/>
    <xsl:variable name="server" select="$block/self::QUEUE:SERVER/@NAME | $block/self::QUEUE:QUEUE/@TO"/>
    <LET NAME="_load" IS="`{$server}.queue` + `{$server}.busy`"/>
    <IF TEST="_load lt _least">
      <LET NAME="_least" IS="_load"/>
      <xsl:call-template name="go"/>
    </IF>
  </xsl:template>

  <!-- The last route is taken unless the draw falls in an earlier one's share. -->
  <xsl:template name="by-share">
    <LET NAME="_draw" IS="uniform(0, 1)"/>
    <LET NAME="_shares" IS="0"/>
    <xsl:call-template name="go"><xsl:with-param name="to" select="QUEUE:ROUTE[last()]/@TO"/></xsl:call-template>
    <xsl:for-each select="QUEUE:ROUTE[@SHARE]">
      <LET NAME="_share" IS="{@SHARE}"/>
      <ASSERT TEST="_share ge -1e-9" DOC="a SHARE of {../@NAME} is below 0"/>
      <IF TEST="_draw ge _shares and _draw lt _shares + _share"><xsl:call-template name="go"/></IF>
      <LET NAME="_shares" IS="_shares + _share"/>
    </xsl:for-each>
    <ASSERT TEST="_shares le 1.000001" DOC="the SHAREs of {@NAME} add up to more than 1"/>
    <xsl:if test="QUEUE:ROUTE[last()]/@SHARE">
      <ASSERT TEST="_shares ge 0.999999" DOC="the SHAREs of {@NAME} add up to less than 1"/>
    </xsl:if>
  </xsl:template>

  <xsl:template name="pass-on">
    <xsl:call-template name="count"/>
    <xsl:call-template name="go"/>
  </xsl:template>

  <xsl:template name="count">
    <ASSIGN NAME="{@NAME}.count" IS="`{@NAME}.count` + 1"/>
  </xsl:template>

  <!-- With nowhere to go, the job leaves the network. -->
  <xsl:template name="go">
    <xsl:param name="to" select="@TO"/>
    <LET NAME="_block" IS="0">
      <xsl:if test="$to">
        <xsl:attribute name="IS"><xsl:apply-templates select="$to" mode="number"/></xsl:attribute>
      </xsl:if>
    </LET>
  </xsl:template>

  <xsl:template match="@*" mode="is"><xsl:attribute name="IS" select="."/></xsl:template>
</xsl:stylesheet>
