<!-- Where kinds and events are declared. A kind is a KIND, a CLASS or the body of a definition. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:variable name="yes" select="'|yes|true|'"/>
  <xsl:variable name="body" select="/hdps:MODEL/*[local-name() = 'MODEL']"/>
  <xsl:variable name="other-bodies"
      select="model:Definitions()[hdps:Fold(@NAME) != hdps:Fold($body/../@NAME)]/*[local-name() = 'MODEL']"/>
  <xsl:variable name="definitions" select="$body | $other-bodies[model:HasType(../@NAME, 'DTREE')]"/>
  <xsl:variable name="worlds" select="$definitions[DTREE:KIND | DTREE:ENVIRONMENT]"/>
  <xsl:variable name="own-kinds" select="$body | $body/DTREE:KIND | $body/GENERIC:CLASS"/>
  <!-- Those that this definition can name. -->
  <xsl:variable name="kinds" select="$own-kinds | $definitions"/>
  <xsl:variable name="all-kinds" select="$definitions | $definitions/DTREE:KIND | $definitions/GENERIC:CLASS"/>

  <!-- The folded names of the current kind and its ancestors, nearest first, each between bars. -->
  <xsl:template name="lineage">
    <xsl:param name="line" select="'|'"/>
    <xsl:variable name="head" select="ancestor-or-self::*[@NAME][1]"/>
    <xsl:variable name="longer" select="concat($line, hdps:Fold($head/@NAME), '|')"/>
    <xsl:variable name="name" select="hdps:Fold($head/@EXTENDS)"/>
    <xsl:variable name="base" select="($kinds | $other-bodies)[$name != '' and not(contains($longer, concat('|', $name, '|')))]
        [hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME) = $name][1]"/>
    <xsl:if test="not($base)"><xsl:value-of select="$longer"/></xsl:if>
    <xsl:for-each select="$base">
      <xsl:call-template name="lineage"><xsl:with-param name="line" select="$longer"/></xsl:call-template>
    </xsl:for-each>
  </xsl:template>

  <!-- Refuses the current attribute, which names none of `known`. -->
  <xsl:template name="unknown">
    <xsl:param name="message"/>
    <xsl:param name="known"/>
    <xsl:param name="remedy"/>
    <xsl:variable name="hint">
      <xsl:if test="$known">
        <xsl:text>choose from </xsl:text>
        <xsl:value-of select="$known[position() &lt;= 16]" separator=", "/>
        <xsl:text>, or </xsl:text>
      </xsl:if>
      <xsl:value-of select="$remedy"/>
    </xsl:variable>
    <xsl:value-of select="system:error(., $message, string($hint))"/>
  </xsl:template>

  <!-- Fails the run at the current node unless `test` holds. `message` is the arguments of a concat. -->
  <xsl:template name="require">
    <xsl:param name="test"/>
    <xsl:param name="message"/>
    <IF TEST="not ({$test})"><LET NAME="_failed" IS="error(concat({$message}), 'see the values that led here with --set environment.log=1')"/></IF>
  </xsl:template>
</xsl:stylesheet>
