<!-- What is wrong with a use of patterns, in the modeller's terms. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema"
    xmlns:hdps="urn:HDPS" xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:PATTERN="urn:PATTERN">

  <xsl:variable name="outside" select="$body/*[not(self::PATTERN:* | self::hdps:EVENT | self::hdps:METHOD | self::hdps:PIPE
      | self::hdps:TABLE | self::hdps:FUNCTION)][@NAME]"/>

  <!-- Refuses the name in the current attribute. -->
  <xsl:template name="unknown">
    <xsl:param name="what"/>
    <xsl:param name="known"/>
    <xsl:param name="before"/>
    <xsl:variable name="name" select="hdps:Fold(.)"/>
    <xsl:variable name="merge" select="$body/PATTERN:UNIFY[not(current()/parent::PATTERN:UNIFY)]
        [concat($before, hdps:Fold(@COMPONENT)) = $name or concat(hdps:Fold(@COMPONENT), '.flow') = $name]"/>
    <xsl:variable name="hint">
      <xsl:choose>
        <xsl:when test="$merge">
          <xsl:value-of select="concat('`', $merge/@COMPONENT, '` is unified with `', $merge/@WITH, '`, and goes by that name')"/>
        </xsl:when>
        <xsl:when test="not($known)">USE or extend a pattern that has it</xsl:when>
        <xsl:otherwise>
          <xsl:text>choose from: </xsl:text>
          <xsl:for-each select="$known">
            <xsl:if test="position() > 1">, </xsl:if>
            <xsl:value-of select="concat($before, .)"/>
          </xsl:for-each>
        </xsl:otherwise>
      </xsl:choose>
    </xsl:variable>
    <xsl:value-of select="system:error(., concat($what, ' `', ., '`'), string($hint))"/>
  </xsl:template>

  <xsl:template match="*" mode="check-place">
    <xsl:variable name="is-part" select="self::PATTERN:STOCK | self::PATTERN:AUXILIARY | self::PATTERN:RENAME"/>
    <xsl:choose>
      <xsl:when test="parent::PATTERN:DEFINE | parent::PATTERN:USE"/>
      <xsl:when test="$is-part">
        <xsl:value-of select="system:error(., concat('PATTERN:', local-name(), ' stands only in a pattern'),
            'a RENAME goes in a USE or a DEFINE; outside a DEFINE, write STOCKFLOW:STOCK and STOCKFLOW:AUXILIARY')"/>
      </xsl:when>
      <xsl:when test="self::PATTERN:PATTERNS">
        <xsl:value-of select="system:error(., 'PATTERNS is the root of a file of its own', 'here, write each DEFINE without it')"/>
      </xsl:when>
      <xsl:when test="count(.. | $body) > 1">
        <xsl:value-of select="system:error(., concat(local-name(), ' cannot stand in ', local-name(..)),
            'put it directly in the body of a model of the type PATTERN')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <!-- A file of patterns is not part of the project, so nothing else holds it to the schema. -->
  <xsl:template match="*" mode="check-file">
    <xsl:variable name="declared" select="document('hdps:PATTERN/schema.xsd')/*/xs:element"/>
    <xsl:variable name="own" select="$declared[@name = local-name(current())]"/>
    <xsl:variable name="allowed" select="$declared[@name = local-name(current()/..)]//xs:element/@ref"/>
    <xsl:variable name="element" select="."/>
    <xsl:choose>
      <xsl:when test="not(parent::* | self::PATTERN:PATTERNS)">
        <xsl:value-of select="system:error(., 'this is not a file of patterns', 'its root is &lt;PATTERNS xmlns=&quot;urn:PATTERN&quot;>')"/>
      </xsl:when>
      <xsl:when test="not(/PATTERN:PATTERNS)"/>
      <xsl:when test="parent::* and not(self::PATTERN:* and $allowed = concat('PATTERN:', local-name()))">
        <xsl:value-of select="system:error(., concat(local-name(), ' cannot stand in ', local-name(..)),
            'PATTERNS holds DEFINE, which holds STOCK, AUXILIARY and RENAME')"/>
      </xsl:when>
      <xsl:otherwise>
        <xsl:for-each select="@*[not(namespace-uri())][name() != 'DOC' and name() != 'UNIT'][not(name() = $own//xs:attribute/@name)]">
          <xsl:value-of select="system:error(., concat(local-name(..), ' has no attribute ', name()), 'remove it, or check its spelling')"/>
        </xsl:for-each>
        <xsl:for-each select="$own//xs:attribute[@use]/@name">
          <xsl:if test="not($element/@*[name() = current()])">
            <xsl:value-of select="system:error($element, concat(local-name($element), ' needs the attribute ', .), 'add it')"/>
          </xsl:if>
        </xsl:for-each>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="PATTERN:RENAME" mode="check-rename">
    <xsl:param name="components"/>
    <xsl:variable name="name" select="hdps:Fold(@COMPONENT)"/>
    <xsl:for-each select="@COMPONENT[not($components[hdps:Fold(@NAME) = $name])]">
      <xsl:call-template name="unknown">
        <xsl:with-param name="what" select="'the pattern has no component'"/>
        <xsl:with-param name="known" select="$components/@NAME"/>
      </xsl:call-template>
    </xsl:for-each>
    <xsl:if test="preceding-sibling::PATTERN:RENAME[hdps:Fold(@COMPONENT) = $name]">
      <xsl:value-of select="system:error(@COMPONENT, concat('`', @COMPONENT, '` is renamed twice'), 'remove one RENAME')"/>
    </xsl:if>
    <xsl:if test="translate(@TO, ',`', '') != @TO or not(normalize-space(@TO))">
      <xsl:value-of select="system:error(@TO, concat('`', @TO, '` cannot be the name of a component'), 'choose a name with no comma or backquote')"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="*" mode="check"/>

  <xsl:template match="PATTERN:USE" mode="check">
    <xsl:variable name="use" select="."/>
    <xsl:variable name="own" select="$used/*[@USE = generate-id($use)]"/>
    <xsl:variable name="doubles">
      <xsl:for-each select="$own">
        <xsl:copy-of select="self::*[preceding-sibling::*[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]]"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:if test="$doubles/*">
      <xsl:value-of select="system:error(., concat('this pattern brings a second `', $doubles/*/@NAME, '`'),
          'give the USE a PREFIX, or RENAME the component; UNIFY can then make the two one')"/>
    </xsl:if>
    <xsl:for-each select="$components[@USE = generate-id($use)][not($doubles/*)]">
      <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
      <xsl:variable name="is-stock" select="self::PATTERN:STOCK"/>
      <xsl:for-each select="$outside/@NAME[hdps:Fold(.) = $name or ($is-stock and hdps:Fold(.) = concat('change_in_', $name))]">
        <xsl:value-of select="system:error(., concat('`', ., '` is part of the pattern `', $use/@PATTERN, '` already'),
            'choose another name; PATTERN:COMPONENT sets a component, and PATTERN:DECISION a decision')"/>
      </xsl:for-each>
      <xsl:if test="$is-stock and not(@INITIAL | $body/PATTERN:COMPONENT[hdps:Fold(@NAME) = $name]/@INITIAL)">
        <xsl:value-of select="system:error($use, concat('the stock `', @NAME, '` has no first value'),
            concat('add &lt;PATTERN:COMPONENT NAME=&quot;', @NAME, '&quot; INITIAL=&quot;...&quot;/>'))"/>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>

  <xsl:template match="PATTERN:UNIFY" mode="check">
    <xsl:variable name="name" select="hdps:Fold(@COMPONENT)"/>
    <xsl:variable name="other" select="hdps:Fold(@WITH)"/>
    <xsl:variable name="component" select="$used/*[hdps:Fold(@NAME) = $name]"/>
    <xsl:variable name="survivor"><xsl:apply-templates select="." mode="survivor"/></xsl:variable>
    <xsl:for-each select="@COMPONENT[not($component)]
        | @WITH[not(($used/* | $outside | /*/hdps:INTERFACE/* | model:Shared())[hdps:Fold(@NAME) = $other])]">
      <xsl:call-template name="unknown">
        <xsl:with-param name="what" select="'there is nothing to unify: no pattern here has the component'"/>
        <xsl:with-param name="known" select="$used/*/@NAME"/>
      </xsl:call-template>
    </xsl:for-each>
    <xsl:choose>
      <xsl:when test="$component/self::PATTERN:AUXILIARY">
        <xsl:value-of select="system:error(@COMPONENT, concat('`', @COMPONENT, '` follows from other components, so it cannot give way to `', @WITH, '`'),
            'COMPONENT must be a stock; swap it with WITH, or use a LINK')"/>
      </xsl:when>
      <xsl:when test="hdps:Fold($survivor) = $name">
        <xsl:value-of select="system:error(., concat('`', @COMPONENT, '` is unified with itself'), 'one of the unified components must keep its name')"/>
      </xsl:when>
      <xsl:when test="preceding-sibling::PATTERN:UNIFY[hdps:Fold(@COMPONENT) = $name]">
        <xsl:value-of select="system:error(@COMPONENT, concat('`', @COMPONENT, '` has given way to another component already'),
            'to make three into one, name the one that stays in WITH each time')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="PATTERN:COMPONENT" mode="check">
    <xsl:variable name="component" select="$components[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]"/>
    <xsl:for-each select="@NAME[not($component)]">
      <xsl:call-template name="unknown">
        <xsl:with-param name="what" select="'there is no component'"/>
        <xsl:with-param name="known" select="$components/@NAME"/>
      </xsl:call-template>
    </xsl:for-each>
    <xsl:for-each select="@INITIAL[$component/self::PATTERN:AUXILIARY]">
      <xsl:value-of select="system:error(., concat('`', ../@NAME, '` follows from other components, so it has no first value'), 'remove INITIAL')"/>
    </xsl:for-each>
    <xsl:call-template name="check-once"/>
  </xsl:template>

  <xsl:template match="PATTERN:DECISION" mode="check">
    <xsl:variable name="parts" select="$merged/*/PATTERN:STOCK[concat('change_in_', hdps:Fold(@NAME)) = hdps:Fold(current()/@NAME)]"/>
    <xsl:choose>
      <xsl:when test="not($parts/parent::*[@KEPT = 'true'])">
        <xsl:for-each select="@NAME">
          <xsl:call-template name="unknown">
            <xsl:with-param name="what" select="'there is no decision point'"/>
            <xsl:with-param name="known" select="$stocks/@NAME"/>
            <xsl:with-param name="before" select="'change_in_'"/>
          </xsl:call-template>
        </xsl:for-each>
      </xsl:when>
      <xsl:when test="count(@IS | @RULE | @WITHIN) > 1">
        <xsl:value-of select="system:error(., concat('`', @NAME, '` is decided in more than one way'), 'keep one of IS, RULE and WITHIN')"/>
      </xsl:when>
      <xsl:when test="@WITHIN and not($parts/@NEEDS)">
        <xsl:value-of select="system:error(@WITHIN, concat('the pattern has no rule for `', @NAME, '`'), 'write a RULE, or give its STOCK the attribute NEEDS')"/>
      </xsl:when>
      <xsl:when test="@WITHIN &lt;= 0">
        <xsl:value-of select="system:error(@WITHIN, 'WITHIN must be above 0', 'give the time in which to close the gap')"/>
      </xsl:when>
    </xsl:choose>
    <xsl:call-template name="check-once"/>
  </xsl:template>

  <xsl:template name="check-once">
    <xsl:if test="preceding-sibling::PATTERN:*[name() = name(current())][hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]">
      <xsl:value-of select="system:error(@NAME, concat('`', @NAME, '` has a second ', local-name()), 'join the two')"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="PATTERN:LINK" mode="check">
    <xsl:variable name="name" select="hdps:Fold(@TO)"/>
    <xsl:for-each select="@TO[not($components[hdps:Fold(@NAME) = $name] | $stocks[concat(hdps:Fold(@NAME), '.flow') = $name])]">
      <xsl:call-template name="unknown">
        <xsl:with-param name="what" select="'a link leads to a component of a pattern, and there is no'"/>
        <xsl:with-param name="known" select="$components/@NAME"/>
      </xsl:call-template>
    </xsl:for-each>
    <xsl:for-each select="@AS[hdps:Fold(.) != 'factor' and hdps:Fold(.) != 'term']">
      <xsl:value-of select="system:error(., concat('AS cannot be `', ., '`'), 'write FACTOR to multiply, or TERM to add')"/>
    </xsl:for-each>
    <xsl:for-each select="@SIGN[. != '+' and . != '-']">
      <xsl:value-of select="system:error(., concat('SIGN cannot be `', ., '`'), 'write + or -')"/>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
