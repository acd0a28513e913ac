<!-- What is wrong with stocks, flows and delays, in the modeller's terms. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:STOCKFLOW="urn:STOCKFLOW">

  <xsl:variable name="step" select="$body[hdps:Fold(@METHOD) = 'euler' or hdps:Fold(@METHOD) = 'rk4']/@STEP"/>

  <xsl:template match="*" mode="check">
    <xsl:apply-templates select="@FROM | @TO" mode="check"/>
    <xsl:choose>
      <xsl:when test="count(.. | $body) > 1">
        <xsl:value-of select="system:error(., concat(local-name(), ' cannot stand in ', local-name(..)),
            'put it directly in the body of a model of the type STOCKFLOW')"/>
      </xsl:when>
      <xsl:when test="self::STOCKFLOW:FLOW and not(@FROM | @TO)">
        <xsl:value-of select="system:error(., concat('the flow `', @NAME, '` fills and drains no stock'),
            'give it FROM, TO or both, or make it an AUXILIARY')"/>
      </xsl:when>
      <xsl:when test="self::STOCKFLOW:FLOW and @FROM and hdps:Fold(@FROM) = hdps:Fold(@TO)">
        <xsl:value-of select="system:error(@TO, concat('the flow `', @NAME, '` leads back into `', @FROM, '`'),
            'name another stock, or leave out the end that lies outside the model')"/>
      </xsl:when>
      <xsl:when test="self::STOCKFLOW:PIPELINE and not(@EVERY | $step)">
        <xsl:value-of select="system:error(., concat('the pipeline `', @NAME, '` has no step at which to take samples'),
            'give it EVERY, or give the model METHOD=&quot;EULER&quot; and a STEP')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="@FROM | @TO" mode="check">
    <xsl:if test="not(key('stock', hdps:Fold(.)))">
      <xsl:variable name="known">
        <xsl:value-of select="$body/STOCKFLOW:STOCK[position() &lt;= 12]/@NAME" separator=", "/>
      </xsl:variable>
      <xsl:value-of select="system:error(., concat('there is no stock `', ., '`'),
          concat('declare it with STOCK', substring(', or choose from: ', 1, 99 * string-length($known)), $known))"/>
    </xsl:if>
  </xsl:template>

  <!-- The number that an attribute holds, or that the parameter it names does. Otherwise NaN. -->
  <xsl:template match="@*" mode="literal">
    <xsl:variable name="name" select="hdps:Fold(.)"/>
    <xsl:variable name="own" select="$body/*[hdps:Fold(@NAME) = $name]"/>
    <xsl:variable name="parameter" select="($own | model:Shared()[not($own)][hdps:Fold(@NAME) = $name])/self::hdps:PARAMETER"/>
    <xsl:value-of select="number($parameter/@IS | self::node()[not($parameter)])"/>
  </xsl:template>

  <!-- Checks a TIME as it is written, and adds events that check it as the run finds it. -->
  <xsl:template name="watch-time">
    <xsl:param name="time"/>
    <xsl:variable name="written"><xsl:apply-templates select="@TIME" mode="literal"/></xsl:variable>
    <xsl:variable name="refusal" select="concat('the TIME of `', @NAME, '` must be above 0')"/>
    <xsl:choose>
      <xsl:when test="@TIME &lt;= 0">
        <xsl:value-of select="system:error(@TIME, $refusal, 'for no delay, use an AUXILIARY or a FLOW')"/>
      </xsl:when>
      <xsl:when test="not(@TIME > 0)">
        <EVENT NAME="{@NAME}.check_time" WHEN="{$time} le 0"><ASSERT TEST="false" DOC="{$refusal}"/></EVENT>
      </xsl:when>
    </xsl:choose>
    <xsl:if test="$step and not(@EVERY)">
      <xsl:call-template name="watch-step">
        <xsl:with-param name="time" select="$time"/>
        <xsl:with-param name="written" select="$written"/>
        <!-- A stage needs two steps, and a pipeline one. -->
        <xsl:with-param name="steps" select="2 * sum(@ORDER) + count(self::STOCKFLOW:PIPELINE)"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>

  <xsl:template name="watch-step">
    <xsl:param name="time"/>
    <xsl:param name="written"/>
    <xsl:param name="steps"/>
    <xsl:variable name="length"><xsl:apply-templates select="$step" mode="literal"/></xsl:variable>
    <xsl:variable name="is-short" select="$written > 0 and $length * $steps > $written * 1.000000001"/>
    <xsl:if test="$is-short">
      <xsl:variable name="safe">
        <xsl:call-template name="safe-step"><xsl:with-param name="most" select="$written div $steps"/></xsl:call-template>
      </xsl:variable>
      <xsl:value-of select="system:warning(@TIME,
          concat('the TIME of `', @NAME, '`, ', $written, ' as written, is too short for a STEP of ', $length),
          concat('a STEP of ', $safe, ' is safe'))"/>
    </xsl:if>
    <xsl:if test="not(@TIME > 0 and $step > 0)">
      <EVENT NAME="{@NAME}.check_step">
        <xsl:attribute name="WHEN">
          <xsl:value-of select="concat('0 lt ', $time, ' * 1.000000001 lt ', $steps, ' * (', $step, ')')"/>
          <xsl:if test="$is-short">
            <xsl:value-of select="concat(' and (', $time, ' != ', $written, ' or (', $step, ') != ', $length, ')')"/>
          </xsl:if>
        </xsl:attribute>
        <LOG IS="concat('warning: the TIME of `{translate(@NAME, &quot;'&quot;, '')}` is too short for a STEP of ', {$step},
            '; a STEP of ', 2 ^ floor(log({$time} / {$steps}, 2) + 1e-9), ' is safe')"/>
      </EVENT>
    </xsl:if>
  </xsl:template>

  <!-- The largest power of two up to `most`. -->
  <xsl:template name="safe-step">
    <xsl:param name="most"/>
    <xsl:param name="trial" select="1048576"/>
    <xsl:choose>
      <xsl:when test="$trial &lt;= $most"><xsl:value-of select="$trial"/></xsl:when>
      <xsl:otherwise>
        <xsl:call-template name="safe-step">
          <xsl:with-param name="most" select="$most"/>
          <xsl:with-param name="trial" select="$trial div 2"/>
        </xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
