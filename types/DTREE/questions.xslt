<!-- A question becomes a chain of IFs, with one for each branch. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:template match="DTREE:ASK[@IF]">
    <IF>
      <xsl:attribute name="TEST"><xsl:apply-templates select="@IF" mode="expression"/></xsl:attribute>
      <xsl:apply-templates select="DTREE:YES"/>
      <ELSE><xsl:apply-templates select="DTREE:NO"/></ELSE>
    </IF>
  </xsl:template>

  <xsl:template match="DTREE:ASK[@CHANCE and not(@IF)]">
    <xsl:apply-templates select="@CHANCE" mode="probability"><xsl:with-param name="name" select="'_chance'"/></xsl:apply-templates>
    <IF TEST="uniform(0, 1) lt _chance">
      <xsl:apply-templates select="DTREE:YES"/>
      <ELSE><xsl:apply-templates select="DTREE:NO"/></ELSE>
    </IF>
  </xsl:template>

  <xsl:template match="DTREE:ASK[not(@IF | @CHANCE)]">
    <xsl:if test="@IS"><LET NAME="_answer"><xsl:apply-templates select="@IS"/></LET></xsl:if>
    <xsl:apply-templates select="DTREE:ANSWER[1]" mode="chain"/>
  </xsl:template>

  <xsl:template match="DTREE:ANSWER" mode="chain">
    <xsl:variable name="next" select="following-sibling::DTREE:ANSWER[1]"/>
    <xsl:variable name="given"><xsl:apply-templates select="@IS | @IF" mode="expression"/></xsl:variable>
    <IF TEST="{$given}">
      <xsl:if test="@IS"><xsl:attribute name="TEST" select="concat('contains([', $given, '], _answer)')"/></xsl:if>
      <xsl:apply-templates select="."/>
      <ELSE>
        <xsl:apply-templates select="$next" mode="chain"/>
        <xsl:apply-templates select="../DTREE:OTHERWISE[not($next)]"/>
        <xsl:for-each select="parent::*[@IS][not($next | DTREE:OTHERWISE)]">
          <LET NAME="_failed" IS="error(concat('the question has no branch for the answer ', iferror(concat(_answer), 'given')), 'add an ANSWER for it, or OTHERWISE')"/>
        </xsl:for-each>
      </ELSE>
    </IF>
  </xsl:template>

  <xsl:template match="DTREE:CHANCE">
    <xsl:variable name="chances" select="DTREE:OUTCOME/@P"/>
    <xsl:for-each select="$chances">
      <xsl:apply-templates select="." mode="probability"><xsl:with-param name="name" select="concat('_chance', position())"/></xsl:apply-templates>
    </xsl:for-each>
    <xsl:if test="string(sum($chances)) = 'NaN'">
      <LET NAME="_total">
        <xsl:attribute name="IS">0<xsl:for-each select="$chances"> + _chance<xsl:value-of select="position()"/></xsl:for-each></xsl:attribute>
      </LET>
      <xsl:call-template name="require">
        <xsl:with-param name="test">_total le 1.000001<xsl:if test="*[last()]/@P"> and _total ge 0.999999</xsl:if></xsl:with-param>
        <xsl:with-param name="message">'the chances add up to ', round(_total, 6), ', not 1'</xsl:with-param>
      </xsl:call-template>
    </xsl:if>
    <LET NAME="_draw" IS="uniform(0, 1)"/>
    <xsl:apply-templates select="*[1]" mode="chain"/>
  </xsl:template>

  <xsl:template match="DTREE:OUTCOME" mode="chain">
    <xsl:variable name="chance" select="concat('_chance', count(preceding-sibling::*) + 1)"/>
    <IF TEST="_draw lt {$chance}">
      <xsl:apply-templates select="."/>
      <ELSE>
        <LET NAME="_draw" IS="_draw - {$chance}"/>
        <xsl:apply-templates select="following-sibling::*[1]" mode="chain"/>
      </ELSE>
    </IF>
  </xsl:template>

  <xsl:template match="DTREE:OUTCOME[not(following-sibling::*)]" mode="chain">
    <xsl:apply-templates select="."/>
  </xsl:template>

  <xsl:template match="@*" mode="probability">
    <xsl:param name="name"/>
    <LET NAME="{$name}"><xsl:attribute name="IS"><xsl:apply-templates select="." mode="expression"/></xsl:attribute></LET>
    <xsl:choose>
      <xsl:when test=". &lt; 0 or . > 1">
        <xsl:value-of select="system:error(., concat('a chance cannot be ', .), 'give one from 0 to 1, such as 0.25 for 25%')"/>
      </xsl:when>
      <xsl:when test="not(. >= 0)">
        <xsl:call-template name="require">
          <xsl:with-param name="test" select="concat('-1e-9 le ', $name, ' le 1 + 1e-9')"/>
          <xsl:with-param name="message">'a chance must be from 0 to 1, but it is ', <xsl:value-of select="$name"/></xsl:with-param>
        </xsl:call-template>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <!-- A branch is taken. In an adaptive tree, the agent's own tree says what follows. -->
  <xsl:template match="DTREE:YES | DTREE:NO | DTREE:ANSWER | DTREE:OTHERWISE | DTREE:OUTCOME">
    <xsl:variable name="line"><xsl:call-template name="describe"/></xsl:variable>
    <IF TEST="environment.log"><LOG IS="'  {translate(normalize-space($line), $quote, '&quot;')}'"/></IF>
    <xsl:choose>
      <xsl:when test="contains($yes, concat('|', hdps:Fold(ancestor::DTREE:TREE/@ADAPTIVE), '|'))">
        <LET NAME="_next" IS="{count(preceding-sibling::*) + 1}"/>
      </xsl:when>
      <xsl:otherwise><xsl:apply-templates select="*"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="describe">
    <xsl:choose>
      <xsl:when test="../@DOC"><xsl:value-of select="../@DOC"/></xsl:when>
      <xsl:when test="../@IF | ../@IS"><xsl:value-of select="../@IF | ../@IS"/>?</xsl:when>
      <xsl:when test="../@CHANCE | parent::DTREE:CHANCE">by chance:</xsl:when>
    </xsl:choose>
    <xsl:text> </xsl:text>
    <xsl:choose>
      <xsl:when test="@IS | @IF"><xsl:value-of select="@IS | @IF"/></xsl:when>
      <xsl:when test="self::DTREE:OUTCOME">outcome <xsl:value-of select="count(preceding-sibling::*) + 1"/></xsl:when>
      <xsl:otherwise><xsl:value-of select="hdps:Fold(local-name())"/></xsl:otherwise>
    </xsl:choose>
    <xsl:if test="@NAME"> (<xsl:value-of select="@NAME"/>)</xsl:if>
  </xsl:template>
</xsl:stylesheet>
