<!-- Rewrites the type's elements into its parent's. `hdps expand project.xml` shows the result. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns="urn:HDPS" xmlns:hdps="urn:HDPS" xmlns:system="urn:SYSTEM"
    xmlns:ODE="urn:ODE" xmlns:STARTER="urn:STARTER">
  <!-- Copies whatever no template below matches. -->
  <xsl:import href="hdps:HDPS"/>

  <!-- hdps:Fold gives the form in which names are compared, so `Top Tank` finds `top_tank`. -->
  <xsl:key name="tank" match="STARTER:TANK" use="hdps:Fold(@NAME)"/>
  <xsl:key name="into" match="STARTER:DRAIN" use="hdps:Fold(@TO)"/>
  <xsl:key name="out-of" match="STARTER:DRAIN" use="hdps:Fold(@FROM)"/>

  <xsl:template match="STARTER:TANK">
    <ODE:STATE NAME="{@NAME}" INITIAL="{@LEVEL}">
      <xsl:copy-of select="@DOC | @UNIT"/>
      <xsl:attribute name="RATE">
        <xsl:text>0</xsl:text>
        <xsl:for-each select="key('into', hdps:Fold(@NAME))">
          <xsl:value-of select="concat(' + (', @SHARE, ') * `', @FROM, '`')"/>
        </xsl:for-each>
        <xsl:for-each select="key('out-of', hdps:Fold(@NAME))">
          <xsl:value-of select="concat(' - (', @SHARE, ') * `', @FROM, '`')"/>
        </xsl:for-each>
      </xsl:attribute>
    </ODE:STATE>
  </xsl:template>

  <!-- A drain is now part of two rates, and only needs checking. -->
  <xsl:template match="STARTER:DRAIN">
    <xsl:for-each select="(@FROM | @TO)[not(key('tank', hdps:Fold(.)))]">
      <xsl:value-of select="system:error(., concat('there is no tank `', ., '`'), 'declare it with TANK')"/>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
