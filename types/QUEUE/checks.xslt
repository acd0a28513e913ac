<!-- What is wrong with a network, in the modeller's terms. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:hdps="urn:HDPS" xmlns:system="urn:SYSTEM" xmlns:QUEUE="urn:QUEUE">

  <xsl:key name="way-into" match="QUEUE:*/@TO | QUEUE:*/@OVERFLOW" use="hdps:Fold(.)"/>

  <xsl:template match="*" mode="check">
    <xsl:apply-templates select="@TO | @OVERFLOW" mode="check"/>
    <xsl:apply-templates select="hdps:WITH[parent::QUEUE:SOURCE | parent::QUEUE:SEND]" mode="check"/>
    <xsl:choose>
      <xsl:when test="self::QUEUE:ROUTE">
        <xsl:if test="not(parent::QUEUE:ROUTER)">
          <xsl:value-of select="system:error(., 'a ROUTE stands only in a ROUTER', 'move it into one')"/>
        </xsl:if>
      </xsl:when>
      <xsl:when test="self::QUEUE:SEND">
        <xsl:if test="count(.. | $network) = 1 or ancestor::*[local-name() = 'CLASS' or local-name() = 'OBJECT']">
          <xsl:value-of select="system:error(., 'SEND is an action of the network itself',
              'put it in an EVENT, a METHOD or a PROCESS of this model; other instances can CALL that method')"/>
        </xsl:if>
      </xsl:when>
      <xsl:when test="count(.. | $network) > 1">
        <xsl:value-of select="system:error(., concat(local-name(), ' cannot stand in ', local-name(..)),
            'put it directly in the body of a model of the type QUEUE')"/>
      </xsl:when>
      <xsl:when test="self::QUEUE:ATTRIBUTE"><xsl:call-template name="check-attribute"/></xsl:when>
      <xsl:otherwise><xsl:call-template name="check-block"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="check-attribute">
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:if test="$name = 'born' or $name = 'time' or starts-with($name, '_') or contains($name, ',')
        or ../hdps:*[self::hdps:PARAMETER | self::hdps:VARIABLE | self::hdps:FORMULA][hdps:Fold(@NAME) = $name]">
      <xsl:value-of select="system:error(@NAME, concat('`', @NAME, '` cannot be the name of an attribute'),
          'choose a plain name that no other value has')"/>
    </xsl:if>
  </xsl:template>

  <xsl:template name="check-block">
    <xsl:if test="count(. | key('block', hdps:Fold(@NAME))[1]) > 1">
      <xsl:value-of select="system:error(@NAME, concat('there are two blocks named `', @NAME, '`'), 'rename one')"/>
    </xsl:if>
    <xsl:if test="not(self::QUEUE:SOURCE or key('way-into', hdps:Fold(@NAME)))">
      <xsl:value-of select="system:warning(@NAME, concat('no job can reach `', @NAME, '`'), 'name it in the TO of another block')"/>
    </xsl:if>
    <xsl:for-each select="self::QUEUE:QUEUE/@OVERFLOW[not(../@CAPACITY | ../@PATIENCE)]">
      <xsl:value-of select="system:error(., concat('`', ../@NAME, '` never overflows'), 'give it a CAPACITY or a PATIENCE')"/>
    </xsl:for-each>
    <xsl:for-each select="(@CAPACITY | @TIME | @PATIENCE | @EVERY | QUEUE:ROUTE/@SHARE)[. &lt; 0]">
      <xsl:value-of select="system:error(., concat(name(), ' cannot be below 0'), 'remove the minus sign')"/>
    </xsl:for-each>
    <xsl:for-each select="self::QUEUE:ROUTER"><xsl:call-template name="check-router"/></xsl:for-each>
  </xsl:template>

  <xsl:template name="check-router">
    <xsl:variable name="routes" select="QUEUE:ROUTE"/>
    <xsl:variable name="rule" select="hdps:Fold(@BY)"/>
    <xsl:variable name="total" select="sum($routes/@SHARE)"/>
    <xsl:choose>
      <xsl:when test="@BY and $rule != 'shortest' and $rule != 'turns'">
        <xsl:value-of select="system:error(@BY, concat('BY cannot be `', @BY, '`'),
            'write SHORTEST or TURNS, or leave it out and give each ROUTE a SHARE or an IF')"/>
      </xsl:when>
      <xsl:when test="count(@BY | ($routes/@SHARE)[1] | ($routes/@IF)[1]) > 1">
        <xsl:value-of select="system:error(., concat('`', @NAME, '` has more than one way to choose a route'),
            'use only one of BY, SHARE and IF; a ROUTE may lead to another ROUTER')"/>
      </xsl:when>
      <xsl:when test="$rule = 'shortest'">
        <xsl:for-each select="$routes/@TO[key('block', hdps:Fold(.))[not(self::QUEUE:QUEUE | self::QUEUE:SERVER)]]">
          <xsl:value-of select="system:error(., concat('`', ., '` has no line whose length could be compared'),
              'with BY=&quot;SHORTEST&quot;, each ROUTE leads to a QUEUE or a SERVER')"/>
        </xsl:for-each>
      </xsl:when>
      <xsl:when test="@BY"/>
      <xsl:when test="$routes[position() != last()][not(@SHARE | @IF)]">
        <xsl:value-of select="system:error($routes[not(@SHARE | @IF)][1], 'this ROUTE needs a SHARE or an IF',
            'only the last route may have none, and takes the rest')"/>
      </xsl:when>
      <xsl:when test="$total > 1.000001 or ($total &lt; 0.999999 and $routes[last()]/@SHARE)">
        <xsl:value-of select="system:error(., concat('the shares of `', @NAME, '` add up to ', format-number($total, '0.######'), ', not 1'),
            'leave out the last SHARE, and that route takes the rest')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="@TO | @OVERFLOW" mode="check">
    <xsl:variable name="block" select="key('block', hdps:Fold(.))"/>
    <xsl:choose>
      <xsl:when test="not($block)">
        <xsl:variable name="known">
          <xsl:value-of select="$blocks[not(self::QUEUE:SOURCE)][position() &lt;= 12]/@NAME" separator=", "/>
        </xsl:variable>
        <xsl:value-of select="system:error(., concat('there is no block `', ., '`'), concat('declare it, or choose from: ', $known))"/>
      </xsl:when>
      <xsl:when test="$block/self::QUEUE:SOURCE">
        <xsl:value-of select="system:error(., concat('no job can enter the source `', ., '`'), concat('send it to `', $block/@TO, '`'))"/>
      </xsl:when>
      <xsl:when test="name() = 'TO' and parent::QUEUE:QUEUE and not($block/self::QUEUE:SERVER)">
        <xsl:value-of select="system:error(., concat('a QUEUE waits for a SERVER, but `', ., '` is a ', local-name($block)),
            'for one line in front of several servers, give one SERVER a CAPACITY')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="hdps:WITH" mode="check">
    <xsl:if test="not($attributes[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)])">
      <xsl:value-of select="system:error(@NAME, concat('jobs have no attribute `', @NAME, '`'),
          concat('declare it: &lt;QUEUE:ATTRIBUTE NAME=&quot;', @NAME, '&quot;/>'))"/>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
