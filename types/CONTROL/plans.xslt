<!-- A plan is two lists, of the times and the values still to come, and a pending event for each. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:system="urn:SYSTEM" xmlns:CONTROL="urn:CONTROL">

  <xsl:template match="CONTROL:ELEMENT/CONTROL:MANIPULATION">
    <xsl:variable name="times" select="concat('`', @NAME, '.times`')"/>
    <xsl:variable name="values" select="concat('`', @NAME, '.values`')"/>
    <xsl:variable name="has-history" select="hdps:Fold(@HISTORY) = 'yes' or hdps:Fold(@HISTORY) = 'true'"/>
    <VARIABLE NAME="{@NAME}" INITIAL="{@INITIAL}"><xsl:copy-of select="@DOC | @UNIT"/></VARIABLE>
    <VARIABLE NAME="{@NAME}.times" INITIAL="[]"/>
    <VARIABLE NAME="{@NAME}.values" INITIAL="[]"/>
    <xsl:variable name="before-now">
      <xsl:choose>
        <xsl:when test="$has-history">
          <xsl:value-of select="concat('`', @NAME, '.past_values`[max(1, sum(`', @NAME, '.past_times` le _when))]')"/>
        </xsl:when>
        <xsl:otherwise>error('the past of this plan is not kept', 'give the manipulation HISTORY="YES"')</xsl:otherwise>
      </xsl:choose>
    </xsl:variable>
    <FUNCTION NAME="{@NAME}.at" TAKES="_when"
        IS="if(_when lt time, {$before-now}, if(any({$times} le _when), {$values}[sum({$times} le _when)], `{@NAME}`))"/>
    <xsl:if test="$has-history">
      <VARIABLE NAME="{@NAME}.past_times" INITIAL="[time]"/>
      <VARIABLE NAME="{@NAME}.past_values" INITIAL="[`{@NAME}`]"/>
    </xsl:if>

    <METHOD NAME="{@NAME}.add" TAKES="_when, _value">
      <LET NAME="_times" IS="append({$times}, _when)"/>
      <ASSIGN NAME="{@NAME}.values" IS="sortby(append({$values}, _value), _times)"/>
      <ASSIGN NAME="{@NAME}.times" IS="sort(_times)"/>
      <IF TEST="_when - time > 1e-13 * abs(time)">
        <SCHEDULE EVENT="{@NAME}" AT="_when"/>
        <ELSE>
          <CALL METHOD="open" ON="`control.rounds`"/>
          <SCHEDULE EVENT="{@NAME}" ORDER="`control.rounds`.looking + 1"/>
        </ELSE>
      </IF>
    </METHOD>
    <METHOD NAME="{@NAME}.discard">
      <CANCEL EVENT="{@NAME}"/>
      <ASSIGN NAME="{@NAME}.times" IS="[]"/>
      <ASSIGN NAME="{@NAME}.values" IS="[]"/>
    </METHOD>
    <EVENT NAME="{@NAME}">
      <ASSIGN NAME="{@NAME}" IS="{$values}[1]"/>
      <ASSIGN NAME="{@NAME}.values" IS="{$values}[range(2, count({$times}))]"/>
      <ASSIGN NAME="{@NAME}.times" IS="{$times}[range(2, count({$times}))]"/>
      <xsl:if test="$has-history">
        <ASSIGN NAME="{@NAME}.past_times" IS="append(`{@NAME}.past_times`, time)"/>
        <ASSIGN NAME="{@NAME}.past_values" IS="append(`{@NAME}.past_values`, `{@NAME}`)"/>
      </xsl:if>
      <IF TEST="control.formulation = 1"><CALL METHOD="moved" ON="`control.rounds`"/></IF>
      <xsl:apply-templates/>
    </EVENT>
  </xsl:template>

  <xsl:template match="CONTROL:PLAN | CONTROL:DISCARD">
    <xsl:variable name="element" select="ancestor::CONTROL:ELEMENT"/>
    <xsl:choose>
      <xsl:when test="not($element) or parent::CONTROL:ELEMENT">
        <xsl:value-of select="system:error(., concat(local-name(), ' is an action of an element'),
            'put it in an ALTER, an EVENT or a METHOD of an ELEMENT; a coordinator can CALL that method')"/>
      </xsl:when>
      <xsl:when test="not($element/CONTROL:MANIPULATION[hdps:Fold(@NAME) = hdps:Fold(current()/@MANIPULATION)])">
        <xsl:value-of select="system:error(@MANIPULATION, concat($element/@NAME, ' has no manipulation `', @MANIPULATION, '`'),
            'declare it with MANIPULATION')"/>
      </xsl:when>
      <xsl:when test="@AT and @AFTER">
        <xsl:value-of select="system:error(@AT, 'PLAN has both AT and AFTER', 'keep one')"/>
      </xsl:when>
      <xsl:when test="self::CONTROL:DISCARD"><CALL METHOD="{@MANIPULATION}.discard"/></xsl:when>
      <xsl:otherwise>
        <LET NAME="_when" IS="time"><xsl:apply-templates select="@AT | @AFTER" mode="when"/></LET>
        <LET NAME="_when" IS="if(_when - time ge -1e-13 * abs(time), _when, error('a plan keeps its past: this time has gone by', 'plan for now or later'))"/>
        <CALL METHOD="{@MANIPULATION}.add"><WITH NAME="_when" IS="_when"/><WITH NAME="_value" IS="{@IS}"/></CALL>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="@AT" mode="when">
    <xsl:attribute name="IS"><xsl:value-of select="."/></xsl:attribute>
  </xsl:template>

  <xsl:template match="@AFTER" mode="when">
    <xsl:attribute name="IS"><xsl:value-of select="concat('time + (', ., ')')"/></xsl:attribute>
  </xsl:template>

  <xsl:template match="CONTROL:ELEMENT//hdps:ASSIGN">
    <xsl:if test="ancestor::CONTROL:ELEMENT/CONTROL:MANIPULATION[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]">
      <xsl:value-of select="system:error(@NAME, concat('`', @NAME, '` is a manipulation, which only follows its plan'), 'use PLAN')"/>
    </xsl:if>
    <xsl:copy-of select="."/>
  </xsl:template>
</xsl:stylesheet>
