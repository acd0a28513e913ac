<!-- A tree becomes an event, and SEND a SCHEDULE. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:template match="DTREE:TREE">
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:variable name="own" select="$own-kinds/DTREE:EVENT[hdps:Fold(@NAME) = $name]"/>
    <xsl:variable name="data" select="($own | $all-kinds[not($own)]/DTREE:EVENT[hdps:Fold(@NAME) = $name])[1]/DTREE:DATA"/>
    <xsl:apply-templates select="self::*[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))]" mode="as-data"/>
    <EVENT NAME="{@NAME}">
      <xsl:if test="$name = 'start' and not(@WHEN)"><xsl:attribute name="AT">time</xsl:attribute></xsl:if>
      <xsl:apply-templates select="@AT | @EVERY | @WHEN | @ORDER | @DOC"/>
      <xsl:if test="$data">
        <xsl:attribute name="TAKES"><xsl:value-of select="$data/@NAME" separator=", "/></xsl:attribute>
      </xsl:if>
      <IF TEST="environment.log">
        <LOG>
          <xsl:attribute name="IS">
            <xsl:value-of select="concat(&quot;concat('on &quot;, translate(@NAME, $quote, ' '), $quote)"/>
            <xsl:for-each select="$data">, ', <xsl:value-of select="translate(@NAME, $quote, ' ')"/> = ', iferror(concat(`<xsl:value-of
                select="@NAME"/>`), 'an agent')</xsl:for-each>
            <xsl:text>)</xsl:text>
          </xsl:attribute>
        </LOG>
      </IF>
      <xsl:if test="not($data)"><xsl:call-template name="follow"/></xsl:if>
      <xsl:if test="$data">
        <CALL METHOD="{@NAME}">
          <WITH NAME="sender" IS="sender"/>
          <xsl:for-each select="$data"><WITH NAME="_event_{@NAME}" IS="`{@NAME}`"/></xsl:for-each>
        </CALL>
      </xsl:if>
    </EVENT>
    <!-- The data go by other names here, since theirs would hide the attributes that they are often named after. -->
    <xsl:if test="$data">
      <METHOD NAME="{@NAME}">
        <xsl:attribute name="TAKES">sender<xsl:for-each select="$data">, _event_<xsl:value-of select="@NAME"/></xsl:for-each></xsl:attribute>
        <xsl:call-template name="follow"/>
      </METHOD>
    </xsl:if>
  </xsl:template>

  <xsl:template name="follow">
    <xsl:choose>
      <xsl:when test="contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))"><xsl:call-template name="interpret"/></xsl:when>
      <xsl:otherwise><xsl:apply-templates select="*"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="DTREE:SEND">
    <xsl:variable name="name" select="hdps:Fold(@EVENT)"/>
    <xsl:variable name="own" select="$own-kinds/DTREE:EVENT[hdps:Fold(@NAME) = $name]"/>
    <xsl:variable name="events" select="$all-kinds/DTREE:EVENT"/>
    <xsl:variable name="event" select="($own | $events[not($own)][hdps:Fold(@NAME) = $name])[1]"/>
    <xsl:variable name="answers" select="($all-kinds/DTREE:TREE | $all-kinds/hdps:EVENT)[hdps:Fold(@NAME) = $name]"/>
    <xsl:variable name="to" select="hdps:Fold(@TO)"/>
    <xsl:call-template name="check-send">
      <xsl:with-param name="event" select="$event"/>
      <xsl:with-param name="answers" select="$answers"/>
    </xsl:call-template>
    <IF TEST="true">
      <xsl:for-each select="hdps:WITH">
        <LET NAME="_data_{@NAME}"><xsl:apply-templates select="@IS"/></LET>
        <xsl:if test="$event">
          <xsl:call-template name="require-type">
            <xsl:with-param name="type" select="$event/DTREE:DATA[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]/@TYPE"/>
          </xsl:call-template>
        </xsl:if>
      </xsl:for-each>
      <xsl:if test="@TO or $answers">
        <SCHEDULE TO="`_hearers_{$name}`">
          <xsl:apply-templates select="@*"/>
          <xsl:if test="$kinds[hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME) = $to]
              and not(ancestor::*/*[self::DTREE:ATTRIBUTE | self::DTREE:POPULATION | self::hdps:INSTANCE | self::hdps:LET
                  | self::hdps:VARIABLE | self::hdps:PARAMETER | self::hdps:FORMULA | self::GENERIC:OBJECT][hdps:Fold(@NAME) = $to]
                  | ancestor::hdps:FOR_EACH[contains(concat('_', hdps:Fold(@OVER)), concat('_', $to, '_in_'))])">
            <xsl:attribute name="TO" select="concat('[_it for _it in `', @TO, '` if _it.environment.world = environment.world]')"/>
          </xsl:if>
          <xsl:for-each select="hdps:WITH"><WITH NAME="{@NAME}" IS="`_data_{@NAME}`"/></xsl:for-each>
        </SCHEDULE>
      </xsl:if>
    </IF>
  </xsl:template>

  <xsl:template name="require-type">
    <xsl:param name="type"/>
    <xsl:variable name="value" select="concat('`_data_', @NAME, '`')"/>
    <xsl:variable name="is-text" select="concat('iferror(concat(', $value, ') = ', $value, ', false)')"/>
    <xsl:variable name="wanted" select="hdps:Fold($type)"/>
    <xsl:call-template name="require">
      <xsl:with-param name="test">
        <xsl:choose>
          <xsl:when test="$wanted = 'string'"><xsl:value-of select="concat('not isnumber(', $value, ') and ', $is-text)"/></xsl:when>
          <xsl:when test="$wanted = 'agent'"><xsl:value-of select="concat('not isnumber(', $value, ') and not ', $is-text)"/></xsl:when>
          <xsl:when test="$wanted = 'integer'"><xsl:value-of select="concat('isnumber(', $value, ') and ', $value, ' = int(', $value, ')')"/></xsl:when>
          <xsl:when test="$wanted = 'boolean'"><xsl:value-of select="concat($value, ' = 0 or ', $value, ' = 1')"/></xsl:when>
          <xsl:otherwise>isnumber(<xsl:value-of select="$value"/>)</xsl:otherwise>
        </xsl:choose>
      </xsl:with-param>
      <xsl:with-param name="message">'`<xsl:value-of select="translate(@NAME, $quote, ' ')"/>` has the type <xsl:value-of
          select="$wanted"/><xsl:if test="not($type)">real</xsl:if>, and cannot be ', iferror(concat(<xsl:value-of select="$value"/>), 'an agent')</xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <!-- Who hears each event that is broadcast. Only a world can name its own kinds, so others ask it. -->
  <xsl:template name="hearers">
    <xsl:variable name="sent" select="$definitions//DTREE:SEND[not(@TO)]"/>
    <xsl:variable name="is-world" select="count(. | $worlds) = count($worlds)"/>
    <xsl:for-each select="$sent">
      <xsl:variable name="name" select="hdps:Fold(@EVENT)"/>
      <xsl:if test="count(. | $sent[hdps:Fold(@EVENT) = $name][1]) = 1">
        <xsl:variable name="hearing" select="$kinds[(DTREE:TREE | hdps:EVENT)[hdps:Fold(@NAME) = $name]]"/>
        <FORMULA NAME="_hearers_{$name}">
          <xsl:attribute name="IS">
            <xsl:if test="not($is-world)">if(environment.world != 0, (environment.world).`_hearers_<xsl:value-of select="$name"/>`, </xsl:if>
            <xsl:text>flatten([]</xsl:text>
            <xsl:for-each select="$hearing">
              <xsl:variable name="line"><xsl:call-template name="lineage"/></xsl:variable>
              <!-- An ancestor's name stands for its heirs too. -->
              <xsl:if test="count($hearing[contains($line, concat('|', hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME), '|'))]) = 1">
                <xsl:value-of select="concat(', _in_world(`', ancestor-or-self::*[@NAME][1]/@NAME, '`, environment.world)')"/>
              </xsl:if>
            </xsl:for-each>
            <xsl:text>)</xsl:text>
            <xsl:if test="not($is-world)">)</xsl:if>
          </xsl:attribute>
        </FORMULA>
      </xsl:if>
    </xsl:for-each>
    <xsl:if test="$sent">
      <FUNCTION NAME="_in_world" TAKES="agents, world" IS="[it for it in agents if it.environment.world = world]"/>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
