<!-- An agent is the body of a model, a class or an object. Its rules become events and methods of its own. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:model="urn:MODEL" xmlns:GENERIC="urn:GENERIC" xmlns:VSDEVS="urn:VSDEVS">
  <xsl:import href="hdps:HDPS"/>
  <xsl:include href="checks.xslt"/>
  <xsl:include href="interactions.xslt"/>
  <xsl:include href="structure.xslt"/>

  <xsl:variable name="project" select="/hdps:MODEL | model:Definitions()"/>
  <xsl:variable name="rules" select="$project//VSDEVS:INTERACTION"/>
  <xsl:variable name="changes" select="$project//VSDEVS:STRUCTURE_EVENT"/>
  <xsl:variable name="actions" select="$project//hdps:EVENT | $project//hdps:METHOD"/>
  <xsl:variable name="children" select="$project//hdps:INSTANCE | $project//GENERIC:OBJECT"/>
  <xsl:variable name="pushes" select="$project//hdps:PUSH"/>

  <xsl:template match="/hdps:MODEL">
    <xsl:apply-templates select="*//VSDEVS:*" mode="check"/>
    <xsl:copy>
      <xsl:apply-templates select="@* | *[not(self::hdps:INTERFACE)]"/>
      <xsl:for-each select="*[1]">
        <xsl:call-template name="interface"><xsl:with-param name="written" select="../hdps:INTERFACE"/></xsl:call-template>
      </xsl:for-each>
    </xsl:copy>
  </xsl:template>

  <xsl:template match="VSDEVS:MODEL | GENERIC:CLASS | GENERIC:OBJECT">
    <xsl:copy>
      <xsl:apply-templates select="@* | node()[not(self::hdps:INTERFACE)]"/>
      <xsl:for-each select="VSDEVS:STRUCTURE_EVENT[1]"><xsl:call-template name="chain-counter"/></xsl:for-each>
      <xsl:call-template name="hand-over-notice"/>
      <xsl:if test="not(self::VSDEVS:MODEL)">
        <xsl:call-template name="interface"><xsl:with-param name="written" select="hdps:INTERFACE"/></xsl:call-template>
      </xsl:if>
    </xsl:copy>
  </xsl:template>

  <!-- The agent's interface, with a connector for each action that another's rule waits for. -->
  <xsl:template name="interface">
    <xsl:param name="written"/>
    <xsl:variable name="added">
      <xsl:for-each select="hdps:EVENT | hdps:METHOD">
        <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
        <xsl:variable name="port"><xsl:call-template name="port"><xsl:with-param name="action" select="@NAME"/></xsl:call-template></xsl:variable>
        <xsl:if test="$rules[@FROM][hdps:Fold(@ON) = $name] and not($written/hdps:CONNECTOR[hdps:Fold(@NAME) = hdps:Fold($port)])
            and not(self::hdps:METHOD and ../hdps:EVENT[hdps:Fold(@NAME) = $name])">
          <CONNECTOR NAME="{$port}" DIRECTION="OUT" CARRIES="EVENTS"/>
        </xsl:if>
      </xsl:for-each>
    </xsl:variable>
    <xsl:if test="$written or $added/*">
      <INTERFACE>
        <xsl:apply-templates select="$written/@* | $written/node()"/>
        <xsl:copy-of select="$added/*"/>
      </INTERFACE>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
