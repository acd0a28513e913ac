<!-- A smooth or a delay is a chain of ORDER states, and a pipeline is a pair of events. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:ODE="urn:ODE" xmlns:STOCKFLOW="urn:STOCKFLOW">

  <xsl:template match="STOCKFLOW:SMOOTH | STOCKFLOW:DELAY | STOCKFLOW:PIPELINE">
    <xsl:variable name="is-array" select="@OVER
        or key('stock', hdps:Fold(@FROM))/@OVER or key('stock', hdps:Fold(@TO))/@OVER"/>
    <xsl:variable name="time">
      <xsl:apply-templates select="@TIME" mode="term"><xsl:with-param name="is-named" select="$is-array"/></xsl:apply-templates>
    </xsl:variable>
    <xsl:variable name="initial">
      <xsl:apply-templates select="@INITIAL | @OF[not(../@INITIAL)]" mode="term">
        <xsl:with-param name="is-named" select="$is-array"/>
      </xsl:apply-templates>
    </xsl:variable>
    <xsl:variable name="input">
      <xsl:apply-templates select="@OF" mode="term"><xsl:with-param name="is-named" select="$is-array"/></xsl:apply-templates>
    </xsl:variable>
    <!-- The parts of an array may name its indices, so each needs a formula of its own. -->
    <xsl:apply-templates select="(@OF | @TIME | @INITIAL)[$is-array] | @OF[../@FROM]" mode="formula"/>
    <xsl:apply-templates select="." mode="chain">
      <xsl:with-param name="input" select="$input"/>
      <xsl:with-param name="initial" select="$initial"/>
      <xsl:with-param name="time">
        <xsl:if test="@ORDER > 1">(</xsl:if>
        <xsl:value-of select="$time"/>
        <xsl:if test="@ORDER > 1"> / <xsl:value-of select="@ORDER"/>)</xsl:if>
      </xsl:with-param>
    </xsl:apply-templates>
    <xsl:call-template name="watch-time">
      <xsl:with-param name="time">
        <xsl:if test="$is-array">min(</xsl:if>
        <xsl:value-of select="$time"/>
        <xsl:if test="$is-array">)</xsl:if>
      </xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <xsl:template match="@OF" mode="name"><xsl:value-of select="concat(../@NAME, '.input')"/></xsl:template>
  <xsl:template match="@*" mode="name"><xsl:value-of select="concat(../@NAME, '.', hdps:Fold(name()))"/></xsl:template>

  <xsl:template match="@*" mode="formula">
    <FORMULA IS="{.}">
      <xsl:attribute name="NAME"><xsl:apply-templates select="." mode="name"/></xsl:attribute>
      <xsl:for-each select=".."><xsl:call-template name="over"/></xsl:for-each>
    </FORMULA>
  </xsl:template>

  <xsl:template match="@*" mode="term">
    <xsl:param name="is-named"/>
    <xsl:choose>
      <xsl:when test="$is-named">`<xsl:apply-templates select="." mode="name"/>`</xsl:when>
      <xsl:when test="translate(., ' +-*/^=&lt;>,()', '') = ."><xsl:value-of select="."/></xsl:when>
      <xsl:otherwise>(<xsl:value-of select="."/>)</xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- Each stage moves towards the one before it. The last is the smooth itself. -->
  <xsl:template match="STOCKFLOW:SMOOTH" mode="chain">
    <xsl:param name="input"/>
    <xsl:param name="initial"/>
    <xsl:param name="time"/>
    <xsl:param name="stage" select="1"/>
    <xsl:choose>
      <xsl:when test="$stage = @ORDER">
        <ODE:STATE INITIAL="{$initial}" RATE="({$input} - `{@NAME}`) / {$time}">
          <xsl:copy-of select="@NAME | @OVER | @DOC | @UNIT"/>
        </ODE:STATE>
      </xsl:when>
      <xsl:otherwise>
        <xsl:variable name="name" select="concat(@NAME, '.stage', $stage)"/>
        <ODE:STATE NAME="{$name}" INITIAL="{$initial}" RATE="({$input} - `{$name}`) / {$time}">
          <xsl:copy-of select="@OVER | @UNIT"/>
        </ODE:STATE>
        <xsl:apply-templates select="." mode="chain">
          <xsl:with-param name="input" select="concat('`', $name, '`')"/>
          <xsl:with-param name="initial" select="concat('`', $name, '`')"/>
          <xsl:with-param name="time" select="$time"/>
          <xsl:with-param name="stage" select="$stage + 1"/>
        </xsl:apply-templates>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- The stages hold material, so none is lost when TIME changes. -->
  <xsl:template match="STOCKFLOW:DELAY" mode="chain">
    <xsl:param name="input"/>
    <xsl:param name="initial"/>
    <xsl:param name="time"/>
    <xsl:param name="stage" select="1"/>
    <xsl:param name="earlier"/>
    <xsl:variable name="name" select="concat(@NAME, '.stage', $stage)"/>
    <xsl:variable name="output" select="concat('`', $name, '` / ', $time)"/>
    <ODE:STATE NAME="{$name}" INITIAL="{$initial} * {$time}" RATE="{$input} - {$output}">
      <xsl:call-template name="over"/>
    </ODE:STATE>
    <xsl:choose>
      <xsl:when test="$stage = @ORDER">
        <FORMULA IS="{$output}"><xsl:call-template name="over"/><xsl:copy-of select="@NAME | @DOC | @UNIT"/></FORMULA>
        <FORMULA NAME="{@NAME}.in_transit" IS="{$earlier}`{$name}`" DOC="What has entered {@NAME} and not left it">
          <xsl:call-template name="over"/>
        </FORMULA>
      </xsl:when>
      <xsl:otherwise>
        <xsl:apply-templates select="." mode="chain">
          <xsl:with-param name="input" select="$output"/>
          <xsl:with-param name="initial" select="$initial"/>
          <xsl:with-param name="time" select="$time"/>
          <xsl:with-param name="stage" select="$stage + 1"/>
          <xsl:with-param name="earlier" select="concat($earlier, '`', $name, '` + ')"/>
        </xsl:apply-templates>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- A sample arrives before the other events of its instant, and the next is taken after them. -->
  <xsl:template match="STOCKFLOW:PIPELINE" mode="chain">
    <xsl:param name="input"/>
    <xsl:param name="initial"/>
    <xsl:param name="time"/>
    <VARIABLE INITIAL="{$initial}"><xsl:copy-of select="@NAME | @OVER | @DOC | @UNIT"/></VARIABLE>
    <EVENT NAME="{@NAME}.send" EVERY="{@EVERY | $step[not(current()/@EVERY)]}" ORDER="1e9">
      <SCHEDULE EVENT="{@NAME}.arrive" AFTER="{@TIME}"><WITH NAME="_sample" IS="{$input}"/></SCHEDULE>
    </EVENT>
    <EVENT NAME="{@NAME}.arrive" TAKES="_sample" ORDER="-1e9"><ASSIGN NAME="{@NAME}" IS="_sample"/></EVENT>
  </xsl:template>
</xsl:stylesheet>
