<!-- Statistics, and the stop at a steady state. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <!-- Welford's sums, in constant memory. The mean of no values is an empty cell.
       A text in a list keeps it out of the columns that a run records by default. -->
  <xsl:template match="DTREE:STATISTIC">
    <xsl:variable name="count" select="concat('`', @NAME, '.count`')"/>
    <xsl:variable name="state" select="concat('`_moments_', @NAME, '`')"/>
    <VARIABLE NAME="{@NAME}.count" INITIAL="0"><xsl:copy-of select="@DOC"/></VARIABLE>
    <VARIABLE NAME="{@NAME}.sum" INITIAL="0"><xsl:copy-of select="@DOC | @UNIT"/></VARIABLE>
    <VARIABLE NAME="_moments_{@NAME}" INITIAL="[0, 0, 0, 0, '']"/>
    <FORMULA NAME="{@NAME}.mean" IS="if({$count} > 0, {$state}[1], mean([]))"><xsl:copy-of select="@DOC | @UNIT"/></FORMULA>
    <FORMULA NAME="{@NAME}.sd" IS="if({$count} > 1, sqrt({$state}[2] / ({$count} - 1)), mean([]))"><xsl:copy-of select="@DOC | @UNIT"/></FORMULA>
    <FORMULA NAME="{@NAME}.min" IS="if({$count} > 0, {$state}[3], mean([]))"><xsl:copy-of select="@DOC | @UNIT"/></FORMULA>
    <FORMULA NAME="{@NAME}.max" IS="if({$count} > 0, {$state}[4], mean([]))"><xsl:copy-of select="@DOC | @UNIT"/></FORMULA>
    <METHOD NAME="{@NAME}.observe" TAKES="_x">
      <ASSIGN NAME="{@NAME}.count" IS="{$count} + 1"/>
      <ASSIGN NAME="{@NAME}.sum" IS="`{@NAME}.sum` + _x"/>
      <LET NAME="_old" IS="if({$count} = 1, [_x, 0, _x, _x], {$state})"/>
      <LET NAME="_mean" IS="_old[1] + (_x - _old[1]) / {$count}"/>
      <ASSIGN NAME="_moments_{@NAME}" IS="[_mean, _old[2] + (_x - _old[1]) * (_x - _mean), min(_old[3], _x), max(_old[4], _x), '']"/>
    </METHOD>
  </xsl:template>

  <xsl:template match="DTREE:OBSERVE">
    <xsl:variable name="name" select="hdps:Fold(@STATISTIC)"/>
    <xsl:variable name="line">
      <xsl:for-each select="ancestor::*[count(. | $own-kinds) = count($own-kinds)][1]"><xsl:call-template name="lineage"/></xsl:for-each>
    </xsl:variable>
    <xsl:variable name="own" select="$kinds[contains($line, concat('|', hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME), '|'))]/DTREE:STATISTIC"/>
    <xsl:variable name="known" select="$own | $worlds/DTREE:STATISTIC"/>
    <xsl:for-each select="@STATISTIC[not($known[hdps:Fold(@NAME) = $name])]">
      <xsl:call-template name="unknown">
        <xsl:with-param name="message" select="concat('there is no statistic `', ., '`')"/>
        <xsl:with-param name="known" select="$known/@NAME"/>
        <xsl:with-param name="remedy" select="'declare it in this kind or in its world'"/>
      </xsl:call-template>
    </xsl:for-each>
    <CALL METHOD="{@STATISTIC}.observe">
      <xsl:if test="not($own[hdps:Fold(@NAME) = $name])"><xsl:attribute name="ON">(environment.world)</xsl:attribute></xsl:if>
      <WITH NAME="_x"><xsl:apply-templates select="@IS"/></WITH>
    </CALL>
  </xsl:template>

  <!-- The time starts afresh whenever a value leaves the band around where it was at the last start. -->
  <xsl:template match="DTREE:STEADY">
    <xsl:variable name="watched"><xsl:apply-templates select="@OF" mode="expression"/></xsl:variable>
    <xsl:variable name="now" select="concat('flatten(', $watched, ')')"/>
    <VARIABLE NAME="steady.reached" INITIAL="false" DOC="Whether the run ended at a steady state"/>
    <VARIABLE NAME="_steady_level" INITIAL="[{$now}, '']"/>
    <EVENT NAME="steady.start" AT="time"><SCHEDULE EVENT="steady.end" AFTER="{@FOR}"/></EVENT>
    <EVENT NAME="steady.restart" ORDER="-1e299"
        WHEN="rows({$now}) != rows(_steady_level[1]) or any(abs({$now} - _steady_level[1]) > ({@WITHIN}))">
      <ASSIGN NAME="_steady_level" IS="[{$now}, '']"/>
      <CANCEL EVENT="steady.end"/>
      <SCHEDULE EVENT="steady.end" AFTER="{@FOR}"/>
    </EVENT>
    <EVENT NAME="steady.end" ORDER="1e299">
      <ASSIGN NAME="steady.reached" IS="true"/>
      <STOP/>
    </EVENT>
  </xsl:template>
</xsl:stylesheet>
