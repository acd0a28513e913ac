<!-- A stock becomes a state whose rate is the sum of its flows, and the rest become formulas. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns="urn:HDPS" xmlns:hdps="urn:HDPS" xmlns:ODE="urn:ODE" xmlns:STOCKFLOW="urn:STOCKFLOW">
  <xsl:import href="hdps:HDPS"/>
  <xsl:include href="checks.xslt"/>
  <xsl:include href="delays.xslt"/>

  <xsl:key name="stock" match="STOCKFLOW:STOCK" use="hdps:Fold(@NAME)"/>
  <xsl:key name="end-at" match="STOCKFLOW:*/@FROM | STOCKFLOW:*/@TO" use="hdps:Fold(.)"/>
  <xsl:variable name="body" select="/hdps:MODEL/*[local-name() = 'MODEL']"/>

  <xsl:template match="STOCKFLOW:MODEL">
    <xsl:apply-templates select=".//STOCKFLOW:*" mode="check"/>
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>

  <xsl:template match="STOCKFLOW:STOCK">
    <xsl:variable name="stock" select="."/>
    <xsl:variable name="ends" select="key('end-at', hdps:Fold(@NAME))"/>
    <ODE:STATE>
      <xsl:copy-of select="@NAME | @INITIAL | @OVER | @DOC | @UNIT"/>
      <xsl:attribute name="RATE">
        <xsl:if test="not($ends)">0</xsl:if>
        <xsl:for-each select="$ends">
          <xsl:variable name="is-summed" select="not($stock/@OVER)
              and (../@OVER or key('stock', hdps:Fold(../@FROM))/@OVER or key('stock', hdps:Fold(../@TO))/@OVER)"/>
          <xsl:if test="name() = 'FROM'"> - </xsl:if>
          <xsl:if test="name() = 'TO' and position() > 1"> + </xsl:if>
          <xsl:if test="$is-summed">sum(</xsl:if>
          <xsl:value-of select="concat('`', ../@NAME)"/>
          <xsl:if test="name() = 'FROM' and parent::STOCKFLOW:DELAY">.input</xsl:if>
          <xsl:text>`</xsl:text>
          <xsl:if test="$is-summed">)</xsl:if>
        </xsl:for-each>
      </xsl:attribute>
    </ODE:STATE>
  </xsl:template>

  <xsl:template match="STOCKFLOW:FLOW | STOCKFLOW:AUXILIARY">
    <FORMULA><xsl:call-template name="over"/><xsl:copy-of select="@NAME | @IS | @DOC | @UNIT"/></FORMULA>
  </xsl:template>

  <xsl:template match="STOCKFLOW:GRAPH">
    <TABLE NAME="{@NAME}.curve"><xsl:copy-of select="@X | @Y | @BETWEEN"/></TABLE>
    <FORMULA IS="`{@NAME}.curve`({@OF})"><xsl:copy-of select="@NAME | @OVER | @DOC | @UNIT"/></FORMULA>
  </xsl:template>

  <!-- A flow has the shape of its stocks, so that what leaves one is what enters the other. -->
  <xsl:template name="over">
    <xsl:variable name="of-stocks" select="(key('stock', hdps:Fold(@FROM)) | key('stock', hdps:Fold(@TO)))/@OVER"/>
    <xsl:copy-of select="@OVER | $of-stocks[1][not(current()/@OVER)]"/>
  </xsl:template>
</xsl:stylesheet>
