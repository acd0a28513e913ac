<!-- Patterns become stocks and auxiliaries. A stock X gets the flow `X.flow` and the decision `change_in_X`. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:STOCKFLOW="urn:STOCKFLOW" xmlns:PATTERN="urn:PATTERN">
  <xsl:import href="hdps:HDPS"/>
  <xsl:include href="library.xslt"/>
  <xsl:include href="checks.xslt"/>

  <xsl:variable name="body" select="/hdps:MODEL/*[local-name() = 'MODEL']"/>
  <xsl:variable name="unions" select="$body/PATTERN:UNIFY"/>
  <xsl:variable name="links" select="$body/PATTERN:LINK"/>

  <!-- The components as the patterns bring them. -->
  <xsl:variable name="used"><xsl:apply-templates select="$body/PATTERN:USE" mode="components"/></xsl:variable>
  <!-- Each component that is unified away, with the name at the end of its chain. -->
  <xsl:variable name="merges">
    <xsl:for-each select="$unions">
      <PATTERN:RENAME COMPONENT="{@COMPONENT}">
        <xsl:attribute name="TO"><xsl:apply-templates select="." mode="survivor"/></xsl:attribute>
      </PATTERN:RENAME>
    </xsl:for-each>
  </xsl:variable>
  <!-- The components again. Those that are unified now share a name. -->
  <xsl:variable name="merged">
    <xsl:for-each select="$used/*">
      <part KEPT="{not($unions[hdps:Fold(@COMPONENT) = hdps:Fold(current()/@NAME)])}">
        <xsl:apply-templates select="." mode="rename"><xsl:with-param name="renames" select="$merges/*"/></xsl:apply-templates>
      </part>
    </xsl:for-each>
  </xsl:variable>
  <xsl:variable name="components" select="$merged/*[@KEPT = 'true']/*"/>
  <xsl:variable name="stocks" select="$components/self::PATTERN:STOCK"/>

  <xsl:template match="PATTERN:UNIFY" mode="survivor">
    <xsl:param name="passed" select="."/>
    <xsl:variable name="next" select="$unions[hdps:Fold(@COMPONENT) = hdps:Fold(current()/@WITH)][1]"/>
    <xsl:choose>
      <xsl:when test="count($next | $passed) = count($passed)"><xsl:value-of select="@WITH"/></xsl:when>
      <xsl:otherwise>
        <xsl:apply-templates select="$next" mode="survivor"><xsl:with-param name="passed" select="$passed | $next"/></xsl:apply-templates>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="PATTERN:MODEL">
    <xsl:apply-templates select=".//PATTERN:*" mode="check-place"/>
    <!-- Without all the patterns, every further message would mislead. -->
    <xsl:if test="not(PATTERN:USE[not(generate-id() = $used/*/@USE)])">
      <xsl:apply-templates select="PATTERN:*" mode="check"/>
    </xsl:if>
    <xsl:copy>
      <xsl:apply-templates select="@* | node()"/>
      <xsl:if test="$stocks and not(*[hdps:Fold(@NAME) = 'decision_points'])">
        <SET NAME="decision_points">
          <xsl:attribute name="OF">
            <xsl:for-each select="$stocks">
              <xsl:if test="position() > 1">, </xsl:if>
              <xsl:value-of select="concat('change_in_', @NAME)"/>
            </xsl:for-each>
          </xsl:attribute>
        </SET>
      </xsl:if>
    </xsl:copy>
  </xsl:template>

  <xsl:template match="PATTERN:*" priority="-1"/>
  <xsl:template match="PATTERN:USE">
    <xsl:apply-templates select="$components[@USE = generate-id(current())]" mode="write"/>
  </xsl:template>

  <!-- A stock with links is a formula of its `.base`, which is what flows fill. -->
  <xsl:template match="STOCKFLOW:*/@FROM | STOCKFLOW:*/@TO">
    <xsl:variable name="name" select="hdps:Fold(.)"/>
    <xsl:attribute name="{name()}">
      <xsl:value-of select="."/>
      <xsl:if test="$links[hdps:Fold(@TO) = $name] and $stocks[hdps:Fold(@NAME) = $name]">.base</xsl:if>
    </xsl:attribute>
  </xsl:template>

  <xsl:template match="PATTERN:AUXILIARY" mode="write">
    <STOCKFLOW:AUXILIARY NAME="{@NAME}">
      <xsl:call-template name="labels"/>
      <xsl:call-template name="linked"><xsl:with-param name="base" select="@IS"/></xsl:call-template>
    </STOCKFLOW:AUXILIARY>
  </xsl:template>

  <xsl:template match="PATTERN:STOCK" mode="write">
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:variable name="is-linked" select="boolean($links[hdps:Fold(@TO) = $name])"/>
    <xsl:variable name="stock" select="concat(@NAME, substring('.base', 1, 5 * $is-linked))"/>
    <xsl:if test="$is-linked">
      <STOCKFLOW:AUXILIARY NAME="{@NAME}">
        <xsl:call-template name="labels"/>
        <xsl:call-template name="linked"><xsl:with-param name="base" select="concat('`', $stock, '`')"/></xsl:call-template>
      </STOCKFLOW:AUXILIARY>
    </xsl:if>
    <STOCKFLOW:STOCK NAME="{$stock}" INITIAL="0">
      <xsl:call-template name="labels"/>
      <xsl:if test="$is-linked"><xsl:attribute name="DOC" select="concat(@NAME, ' before its links')"/></xsl:if>
      <xsl:copy-of select="@INITIAL"/>
      <xsl:copy-of select="$body/PATTERN:COMPONENT[hdps:Fold(@NAME) = $name]/@INITIAL"/>
    </STOCKFLOW:STOCK>
    <STOCKFLOW:FLOW NAME="{@NAME}.flow" TO="{$stock}" DOC="The rate at which {@NAME} changes">
      <xsl:call-template name="linked">
        <xsl:with-param name="name" select="concat($name, '.flow')"/>
        <xsl:with-param name="base" select="concat('`change_in_', @NAME, '`')"/>
      </xsl:call-template>
    </STOCKFLOW:FLOW>
    <xsl:call-template name="decision">
      <xsl:with-param name="given" select="$body/PATTERN:DECISION[hdps:Fold(@NAME) = concat('change_in_', $name)][1]"/>
      <xsl:with-param name="parts" select="$merged/*/PATTERN:STOCK[hdps:Fold(@NAME) = $name]"/>
    </xsl:call-template>
  </xsl:template>

  <!-- `parts` are the stocks that were unified into this one, itself included. -->
  <xsl:template name="decision">
    <xsl:param name="given"/>
    <xsl:param name="parts"/>
    <xsl:variable name="needs" select="$parts/@NEEDS"/>
    <xsl:variable name="kind">
      <xsl:choose>
        <xsl:when test="$given/@RULE | $given/@WITHIN">FORMULA</xsl:when>
        <xsl:otherwise>PARAMETER</xsl:otherwise>
      </xsl:choose>
    </xsl:variable>
    <xsl:element name="{$kind}">
      <xsl:attribute name="NAME" select="concat('change_in_', @NAME)"/>
      <xsl:attribute name="DOC">
        <xsl:value-of select="concat('How fast to change ', @NAME)"/>
        <xsl:for-each select="$parts/@WATCHES">
          <xsl:if test="position() = 1">, in view of </xsl:if>
          <xsl:if test="position() > 1"> and </xsl:if>
          <xsl:value-of select="translate(., '`', '')"/>
        </xsl:for-each>
      </xsl:attribute>
      <xsl:copy-of select="$given/@DOC | $given/@UNIT"/>
      <xsl:attribute name="IS">
        <xsl:choose>
          <xsl:when test="$given/@WITHIN">
            <xsl:text>mean(</xsl:text>
            <xsl:value-of select="$needs" separator=", "/>
            <xsl:value-of select="concat(') / (', $given/@WITHIN, ')')"/>
          </xsl:when>
          <xsl:when test="$given/@IS | $given/@RULE"><xsl:value-of select="$given/@IS | $given/@RULE"/></xsl:when>
          <xsl:otherwise>0</xsl:otherwise>
        </xsl:choose>
      </xsl:attribute>
    </xsl:element>
  </xsl:template>

  <xsl:template name="labels">
    <xsl:variable name="given" select="$body/PATTERN:COMPONENT[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]"/>
    <xsl:copy-of select="@DOC | @UNIT"/>
    <xsl:copy-of select="$given/@DOC | $given/@UNIT"/>
  </xsl:template>

  <!-- The attribute IS: `base` times or over its factors, plus or minus its terms. -->
  <xsl:template name="linked">
    <xsl:param name="name" select="hdps:Fold(@NAME)"/>
    <xsl:param name="base"/>
    <xsl:variable name="own" select="$links[hdps:Fold(@TO) = $name]"/>
    <xsl:variable name="factors" select="$own[hdps:Fold(@AS) = 'factor']"/>
    <xsl:attribute name="IS">
      <xsl:if test="$own">(</xsl:if>
      <xsl:value-of select="$base"/>
      <xsl:if test="$own">)</xsl:if>
      <xsl:for-each select="$factors">
        <xsl:value-of select="concat(' ', translate(@SIGN, '+-', '*/'), ' (', @FROM, ')')"/>
      </xsl:for-each>
      <xsl:for-each select="$own[hdps:Fold(@AS) = 'term']">
        <xsl:value-of select="concat(' ', @SIGN, ' (', @FROM, ')')"/>
      </xsl:for-each>
    </xsl:attribute>
  </xsl:template>
</xsl:stylesheet>
