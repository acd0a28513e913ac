<!--
  A network becomes one process, `job`, that goes from block to block, and each block's statistics.
  The job's local `_block` is the number of the block that it enters next, or 0 once it has left.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns="urn:HDPS" xmlns:hdps="urn:HDPS" xmlns:DES="urn:DES" xmlns:QUEUE="urn:QUEUE">
  <xsl:import href="hdps:HDPS"/>
  <xsl:include href="checks.xslt"/>
  <xsl:include href="visits.xslt"/>

  <xsl:key name="block" use="hdps:Fold(@NAME)"
      match="QUEUE:SOURCE | QUEUE:QUEUE | QUEUE:SERVER | QUEUE:DELAY | QUEUE:ROUTER | QUEUE:STEP | QUEUE:SINK"/>
  <xsl:variable name="network" select="/hdps:MODEL/*[local-name() = 'MODEL']"/>
  <xsl:variable name="attributes" select="$network/QUEUE:ATTRIBUTE"/>
  <xsl:variable name="blocks" select="$network/QUEUE:*[not(self::QUEUE:ATTRIBUTE | self::QUEUE:ROUTE | self::QUEUE:SEND)]"/>

  <xsl:template match="QUEUE:MODEL">
    <xsl:apply-templates select=".//QUEUE:*" mode="check"/>
    <xsl:copy>
      <xsl:copy-of select="@DOC"/>
      <xsl:apply-templates/>
      <DES:LEVEL NAME="network.jobs" DOC="Jobs in the network"/>
      <VARIABLE NAME="network.counted_from" INITIAL="time" DOC="When the statistics began"/>
      <xsl:apply-templates select="@WARM_UP"/>
      <DES:PROCESS NAME="job">
        <xsl:attribute name="TAKES">
          <xsl:text>_block, born</xsl:text>
          <xsl:for-each select="$attributes">, <xsl:value-of select="@NAME"/></xsl:for-each>
        </xsl:attribute>
        <LET NAME="_joined" IS="time"/>
        <LET NAME="_has_server" IS="false"/>
        <DES:CHANGE LEVEL="network.jobs" BY="1"/>
        <WHILE TEST="_block">
          <xsl:call-template name="dispatch">
            <xsl:with-param name="first" select="1"/>
            <xsl:with-param name="last" select="count($blocks)"/>
          </xsl:call-template>
        </WHILE>
        <DES:CHANGE LEVEL="network.jobs" BY="-1"/>
      </DES:PROCESS>
    </xsl:copy>
  </xsl:template>

  <!-- Finds the block by halving, so that a visit costs little in a large network. -->
  <xsl:template name="dispatch">
    <xsl:param name="first"/>
    <xsl:param name="last"/>
    <xsl:variable name="middle" select="floor(($first + $last) div 2)"/>
    <xsl:choose>
      <xsl:when test="$first >= $last">
        <xsl:apply-templates select="$blocks[$first]" mode="visit"/>
      </xsl:when>
      <xsl:otherwise>
        <IF TEST="_block le {$middle}">
          <xsl:call-template name="dispatch">
            <xsl:with-param name="first" select="$first"/>
            <xsl:with-param name="last" select="$middle"/>
          </xsl:call-template>
          <ELSE>
            <xsl:call-template name="dispatch">
              <xsl:with-param name="first" select="$middle + 1"/>
              <xsl:with-param name="last" select="$last"/>
            </xsl:call-template>
          </ELSE>
        </IF>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="@WARM_UP">
    <EVENT NAME="network.warm_up" AT="{.}" ORDER="-1e299">
      <DES:RESET_STATISTICS/>
      <ASSIGN NAME="network.counted_from" IS="time"/>
      <xsl:for-each select="$blocks">
        <ASSIGN NAME="{@NAME}.count" IS="0"/>
        <xsl:if test="self::QUEUE:QUEUE">
          <ASSIGN NAME="{@NAME}.balked" IS="0"/>
          <ASSIGN NAME="{@NAME}.reneged" IS="0"/>
        </xsl:if>
      </xsl:for-each>
    </EVENT>
  </xsl:template>

  <!-- What each block declares. -->

  <xsl:template match="QUEUE:ATTRIBUTE"/>

  <xsl:template match="QUEUE:SOURCE">
    <xsl:call-template name="counter"/>
    <DES:ARRIVALS PROCESS="job">
      <xsl:copy-of select="@EVERY | @AT | @LIMIT | @UNTIL"/>
      <xsl:call-template name="new-job"><xsl:with-param name="block" select="@NAME"/></xsl:call-template>
    </DES:ARRIVALS>
  </xsl:template>

  <xsl:template match="QUEUE:QUEUE">
    <xsl:call-template name="counter"/>
    <VARIABLE NAME="{@NAME}.balked" INITIAL="0"/>
    <VARIABLE NAME="{@NAME}.reneged" INITIAL="0"/>
    <FORMULA NAME="{@NAME}.lost" IS="`{@NAME}.balked` + `{@NAME}.reneged`"/>
    <DES:LEVEL NAME="{@NAME}.length"/>
    <DES:TALLY NAME="{@NAME}.wait"/>
  </xsl:template>

  <xsl:template match="QUEUE:SERVER">
    <xsl:call-template name="counter"/>
    <DES:RESOURCE><xsl:copy-of select="@NAME | @CAPACITY | @DOC"/></DES:RESOURCE>
    <DES:TALLY NAME="{@NAME}.wait"/>
  </xsl:template>

  <xsl:template match="QUEUE:DELAY">
    <xsl:call-template name="counter"/>
    <DES:LEVEL NAME="{@NAME}.jobs"/>
  </xsl:template>

  <xsl:template match="QUEUE:ROUTER">
    <xsl:call-template name="counter"/>
    <xsl:if test="hdps:Fold(@BY) = 'turns'"><VARIABLE NAME="{@NAME}.turn" INITIAL="0"/></xsl:if>
  </xsl:template>

  <xsl:template match="QUEUE:STEP">
    <xsl:call-template name="counter"/>
  </xsl:template>

  <xsl:template match="QUEUE:SINK">
    <xsl:call-template name="counter"/>
    <DES:TALLY NAME="{@NAME}.time_in_system"/>
  </xsl:template>

  <xsl:template name="counter">
    <VARIABLE NAME="{@NAME}.count" INITIAL="0"><xsl:copy-of select="@DOC | @UNIT"/></VARIABLE>
    <FORMULA NAME="{@NAME}.throughput"
        IS="if(time > network.counted_from, `{@NAME}.count` / (time - network.counted_from), 0)"/>
  </xsl:template>

  <xsl:template match="QUEUE:SEND">
    <DES:START PROCESS="job">
      <xsl:call-template name="new-job"><xsl:with-param name="block" select="@TO"/></xsl:call-template>
    </DES:START>
  </xsl:template>

  <xsl:template name="new-job">
    <xsl:param name="block"/>
    <xsl:variable name="given" select="hdps:WITH"/>
    <WITH NAME="_block">
      <xsl:attribute name="IS"><xsl:apply-templates select="$block" mode="number"/></xsl:attribute>
    </WITH>
    <WITH NAME="born" IS="time"/>
    <xsl:copy-of select="$given"/>
    <xsl:for-each select="$attributes">
      <xsl:if test="not($given[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)])">
        <WITH NAME="{@NAME}" IS="{@INITIAL}"/>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>

  <!-- The number of the block that an attribute names. -->
  <xsl:template match="@*" mode="number">
    <xsl:value-of select="count(key('block', hdps:Fold(.))[1]/preceding-sibling::QUEUE:*[not(self::QUEUE:ATTRIBUTE)]) + 1"/>
  </xsl:template>
</xsl:stylesheet>
