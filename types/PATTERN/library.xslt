<!-- Finds a pattern, and gives its STOCK and AUXILIARY elements under the names that a USE asks for. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:hdps="urn:HDPS" xmlns:system="urn:SYSTEM" xmlns:PATTERN="urn:PATTERN">

  <xsl:variable name="shipped" select="document('hdps:PATTERN/patterns.xml')/*/PATTERN:DEFINE"/>

  <xsl:template match="PATTERN:USE" mode="components">
    <xsl:variable name="file" select="document(@FILE)/*"/>
    <xsl:apply-templates select="$file/descendant-or-self::*" mode="check-file"/>
    <xsl:variable name="own">
      <xsl:apply-templates select="@PATTERN" mode="components">
        <xsl:with-param name="nearest" select="$file/PATTERN:DEFINE | $body/PATTERN:DEFINE[not($file)]"/>
      </xsl:apply-templates>
    </xsl:variable>
    <xsl:variable name="use" select="."/>
    <xsl:variable name="renames">
      <xsl:copy-of select="PATTERN:RENAME"/>
      <xsl:for-each select="$own/*[$use/@PREFIX]">
        <PATTERN:RENAME COMPONENT="{@NAME}" TO="{$use/@PREFIX}{@NAME}"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:apply-templates select="PATTERN:RENAME[$own/*]" mode="check-rename">
      <xsl:with-param name="components" select="$own/*"/>
    </xsl:apply-templates>
    <xsl:apply-templates select="$own/*" mode="rename">
      <xsl:with-param name="renames" select="$renames/*"/>
      <xsl:with-param name="use" select="generate-id()"/>
    </xsl:apply-templates>
  </xsl:template>

  <xsl:template match="@PATTERN | @EXTENDS" mode="components">
    <xsl:param name="nearest"/>
    <xsl:param name="heirs" select="/.."/>
    <xsl:variable name="name" select="hdps:Fold(.)"/>
    <xsl:variable name="near" select="$nearest[hdps:Fold(@NAME) = $name][count(. | $heirs) > count($heirs)]"/>
    <xsl:variable name="found" select="$near | $shipped[not($near)][hdps:Fold(@NAME) = $name]"/>
    <xsl:choose>
      <xsl:when test="count($found) = 1">
        <xsl:apply-templates select="$found" mode="components"><xsl:with-param name="heirs" select="$heirs"/></xsl:apply-templates>
      </xsl:when>
      <xsl:when test="$found">
        <xsl:value-of select="system:error($found[2]/@NAME, concat('there are two patterns named `', ., '`'), 'rename one')"/>
      </xsl:when>
      <xsl:when test="$heirs[hdps:Fold(@NAME) = $name]">
        <xsl:value-of select="system:error(., concat('the pattern `', ., '` extends itself'), 'remove one EXTENDS')"/>
      </xsl:when>
      <xsl:otherwise>
        <xsl:call-template name="unknown">
          <xsl:with-param name="what" select="'there is no pattern'"/>
          <xsl:with-param name="known" select="($nearest | $shipped)/@NAME"/>
        </xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- What it inherits is renamed first. Its own components then replace those of the same name. -->
  <xsl:template match="PATTERN:DEFINE" mode="components">
    <xsl:param name="heirs"/>
    <xsl:variable name="base">
      <xsl:apply-templates select="@EXTENDS" mode="components">
        <xsl:with-param name="nearest" select="../PATTERN:DEFINE"/>
        <xsl:with-param name="heirs" select="$heirs | ."/>
      </xsl:apply-templates>
    </xsl:variable>
    <xsl:apply-templates select="PATTERN:RENAME[$base/* or not(../@EXTENDS)]" mode="check-rename">
      <xsl:with-param name="components" select="$base/*"/>
    </xsl:apply-templates>
    <xsl:variable name="inherited">
      <xsl:apply-templates select="$base/*" mode="rename"><xsl:with-param name="renames" select="PATTERN:RENAME"/></xsl:apply-templates>
    </xsl:variable>
    <xsl:variable name="own" select="PATTERN:STOCK | PATTERN:AUXILIARY"/>
    <xsl:for-each select="$inherited/*">
      <xsl:copy-of select="self::*[not($own[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)])]"/>
    </xsl:for-each>
    <xsl:copy-of select="$own"/>
  </xsl:template>

  <xsl:template match="*" mode="rename">
    <xsl:param name="renames"/>
    <xsl:param name="use" select="@USE"/>
    <xsl:variable name="rename" select="$renames[hdps:Fold(@COMPONENT) = hdps:Fold(current()/@NAME)][1]"/>
    <xsl:copy>
      <xsl:copy-of select="@*"/>
      <xsl:attribute name="USE" select="$use"/>
      <xsl:if test="$rename"><xsl:attribute name="NAME" select="$rename/@TO"/></xsl:if>
      <xsl:copy-of select="$rename/@DOC | $rename/@UNIT"/>
      <xsl:for-each select="(@IS | @INITIAL | @WATCHES | @NEEDS)[$renames]">
        <xsl:attribute name="{name()}">
          <xsl:call-template name="rename-in">
            <xsl:with-param name="text" select="."/>
            <xsl:with-param name="renames" select="$renames"/>
          </xsl:call-template>
        </xsl:attribute>
      </xsl:for-each>
    </xsl:copy>
  </xsl:template>

  <!-- Goes through an expression a word at a time. Texts and the names of functions stay. -->
  <xsl:template name="rename-in">
    <xsl:param name="text"/>
    <xsl:param name="renames"/>
    <xsl:variable name="first" select="substring($text, 1, 1)"/>
    <xsl:variable name="word" select="substring-before(
        concat(translate($text, &quot;+-*/^()[],&lt;>=!&amp;'`&#9;&#10;&quot;, '                   '), ' '), ' ')"/>
    <xsl:variable name="is-quoted" select="$first = '`' or $first = &quot;'&quot;"/>
    <xsl:variable name="length" select="string-length($word) + not($word)
        + $is-quoted * (1 + string-length(substring-before(substring($text, 2), $first)))"/>
    <xsl:variable name="piece" select="substring($text, 1, $length)"/>
    <xsl:variable name="rest" select="substring($text, $length + 1)"/>
    <xsl:variable name="name" select="hdps:Fold(translate($piece, '`', ''))"/>
    <xsl:variable name="new" select="$renames[$word or $first = '`'][hdps:Fold(@COMPONENT) = $name][1]/@TO"/>
    <xsl:choose>
      <xsl:when test="$new and not(starts-with($rest, '('))">`<xsl:value-of select="$new"/>`</xsl:when>
      <xsl:otherwise><xsl:value-of select="$piece"/></xsl:otherwise>
    </xsl:choose>
    <xsl:if test="$rest">
      <xsl:call-template name="rename-in">
        <xsl:with-param name="text" select="$rest"/>
        <xsl:with-param name="renames" select="$renames"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
