<!-- Worlds and kinds become a definition and its classes. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:import href="hdps:HDPS"/>
  <xsl:include href="lookup.xslt"/>
  <xsl:include href="checks.xslt"/>
  <xsl:include href="expressions.xslt"/>
  <xsl:include href="events.xslt"/>
  <xsl:include href="questions.xslt"/>
  <xsl:include href="adaptive.xslt"/>
  <xsl:include href="statistics.xslt"/>

  <xsl:template match="/hdps:MODEL">
    <xsl:apply-templates select="$body//DTREE:*" mode="check"/>
    <xsl:copy>
      <xsl:copy-of select="@*"/>
      <xsl:apply-templates select="$body"/>
      <xsl:call-template name="interface">
        <xsl:with-param name="kind" select="$body"/>
        <xsl:with-param name="written" select="hdps:INTERFACE/*"/>
      </xsl:call-template>
    </xsl:copy>
  </xsl:template>

  <xsl:template match="DTREE:MODEL">
    <xsl:copy>
      <xsl:copy-of select="@*"/>
      <xsl:apply-templates/>
      <xsl:call-template name="environment"/>
      <xsl:call-template name="hearers"/>
      <xsl:if test="$all-kinds/DTREE:TREE[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))]">
        <xsl:copy-of select="document('functions.xml')/*/*"/>
      </xsl:if>
    </xsl:copy>
  </xsl:template>

  <!-- A kind that is a definition of its own takes the environment of the world that holds it, if one does. -->
  <xsl:template name="environment">
    <xsl:variable name="given" select="DTREE:ENVIRONMENT[last()]"/>
    <xsl:choose>
      <xsl:when test="count(. | $worlds) = count($worlds)">
        <PARAMETER NAME="environment.world" IS="self"/>
        <PARAMETER NAME="environment.temperature" IS="0" DOC="The noise on what agents sense">
          <xsl:for-each select="$given/@TEMPERATURE"><xsl:attribute name="IS" select="."/></xsl:for-each>
        </PARAMETER>
        <PARAMETER NAME="environment.log" IS="{contains($yes, concat('|', hdps:Fold($given/@LOG), '|'))}"
            DOC="Whether agents log their events and answers"/>
      </xsl:when>
      <xsl:otherwise>
        <PARAMETER NAME="environment.world" IS="iferror(parent.environment.world, 0)"/>
        <FORMULA NAME="environment.temperature" IS="if(environment.world = 0, 0, (environment.world).environment.temperature)"/>
        <FORMULA NAME="environment.log" IS="environment.world != 0 and (environment.world).environment.log"/>
      </xsl:otherwise>
    </xsl:choose>
    <xsl:if test="DTREE:KIND | GENERIC:CLASS"><PARAMETER NAME="_world" IS="environment.world"/></xsl:if>
    <!-- Noise that keeps a value's sign and its mean, given a standard normal draw. -->
    <FUNCTION NAME="_blurred" TAKES="z, t, x"
        IS="if(t lt 0, error('the temperature cannot be below 0', 'give 0 for no noise'), x * exp(t * z - t ^ 2 / 2))"/>
  </xsl:template>

  <xsl:template match="DTREE:ENVIRONMENT | DTREE:EVENT"/>

  <xsl:template match="DTREE:KIND | DTREE:MODEL/GENERIC:CLASS">
    <xsl:variable name="line"><xsl:call-template name="lineage"/></xsl:variable>
    <GENERIC:CLASS>
      <xsl:copy-of select="@*"/>
      <xsl:choose>
        <!-- The heir of a definition is merged with it, and then rewritten in a turn of its own. -->
        <xsl:when test="$definitions[count(. | $body) > 1][contains($line, concat('|', hdps:Fold(../@NAME), '|'))]">
          <xsl:copy-of select="*"/>
        </xsl:when>
        <xsl:otherwise>
          <xsl:apply-templates select="*[not(self::hdps:INTERFACE)]"/>
          <PARAMETER NAME="environment.world" IS="_world"/>
          <xsl:call-template name="interface">
            <xsl:with-param name="kind" select="."/>
            <xsl:with-param name="written" select="hdps:INTERFACE/*"/>
          </xsl:call-template>
        </xsl:otherwise>
      </xsl:choose>
    </GENERIC:CLASS>
  </xsl:template>

  <!-- Attributes and adaptive trees are arguments, so that WITH can give their first values. -->
  <xsl:template name="interface">
    <xsl:param name="kind"/>
    <xsl:param name="written"/>
    <INTERFACE>
      <xsl:apply-templates select="$written"/>
      <xsl:for-each select="$kind/DTREE:ATTRIBUTE">
        <xsl:if test="not($written[self::hdps:ARGUMENT][hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)])">
          <ARGUMENT NAME="{@NAME}" DIRECTION="BOTH"/>
        </xsl:if>
      </xsl:for-each>
      <xsl:for-each select="$kind/DTREE:TREE[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))]">
        <ARGUMENT NAME="{@NAME}.tree" DIRECTION="BOTH"/>
      </xsl:for-each>
    </INTERFACE>
  </xsl:template>

  <xsl:template match="DTREE:ATTRIBUTE">
    <xsl:variable name="type" select="hdps:Fold(@TYPE)"/>
    <VARIABLE NAME="{@NAME}" INITIAL="0">
      <xsl:if test="$type = 'string'"><xsl:attribute name="INITIAL">''</xsl:attribute></xsl:if>
      <xsl:if test="$type = 'agent'"><xsl:attribute name="INITIAL">self</xsl:attribute></xsl:if>
      <xsl:apply-templates select="@INITIAL | @DOC | @UNIT | @TYPE[$type != 'agent']"/>
    </VARIABLE>
  </xsl:template>

  <xsl:template match="DTREE:POPULATION">
    <INSTANCE DEFINITION="{@KIND}"><xsl:apply-templates select="@*[name() != 'KIND'] | *"/></INSTANCE>
  </xsl:template>
</xsl:stylesheet>
