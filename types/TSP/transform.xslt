<!-- A tour as an integer program: Miller, Tucker and Zemlin's, as lifted by Desrochers and Laporte. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns="urn:HDPS" xmlns:OPT="urn:OPT" xmlns:TSP="urn:TSP" xmlns:system="urn:SYSTEM">
  <xsl:import href="hdps:HDPS"/>

  <xsl:template match="TSP:MODEL">
    <xsl:if test="count(TSP:TOUR) != 1">
      <xsl:value-of select="system:error((. | TSP:TOUR)[last()], 'a TSP has exactly one TOUR', 'give each tour a definition of its own')"/>
    </xsl:if>
    <xsl:apply-imports/>
  </xsl:template>

  <xsl:template match="TSP:TOUR">
    <xsl:variable name="name" select="normalize-space(@NAME)"/>
    <xsl:variable name="each" select="concat('from in ', @CITIES)"/>
    <xsl:variable name="pairs" select="concat($each, ', to in ', @CITIES)"/>
    <xsl:variable name="n" select="concat('`', $name, '.count`')"/>
    <xsl:variable name="number" select="concat('`', $name, '.number`')"/>
    <xsl:variable name="distance" select="concat('`', $name, '.distance`')"/>
    <xsl:variable name="leg" select="concat('`', $name, '.leg`')"/>
    <xsl:variable name="position" select="concat('`', $name, '.position`')"/>

    <PARAMETER NAME="{$name}.count" IS="count({@CITIES})"/>
    <SET NAME="{$name}.numbers" SIZE="{$n}"/>
    <FORMULA NAME="{$name}.number" OVER="{@CITIES}" IS="`{$name}.numbers`"/>
    <FORMULA NAME="{$name}.distance" OVER="{$pairs}" IS="{@DISTANCE}"/>
    <FORMULA NAME="{$name}.symmetric" IS="all({$distance}[from, to] = {$distance}[to, from] for {$pairs})"/>

    <OPT:DECISION NAME="{$name}.leg" OVER="{$pairs}" INTEGER="YES" MIN="0" MAX="{$number}[from] != {$number}[to]"/>
    <OPT:DECISION NAME="{$name}.position" OVER="{$each}" INTEGER="YES"
        MIN="if({$number}[from] = 1, 1, 2)" MAX="if({$number}[from] = 1, 1, {$n})"/>
    <OPT:MINIMIZE NAME="{$name}.length" IS="sum({$distance}[from, to] * {$leg}[from, to] for {$pairs})">
      <xsl:copy-of select="@DOC | @UNIT"/>
    </OPT:MINIMIZE>

    <OPT:CONSTRAINT NAME="{$name}.leave" OVER="{$each}" IS="sum({$leg}[from, to] for to in {@CITIES}) = ({$n} > 1)"/>
    <OPT:CONSTRAINT NAME="{$name}.arrive" OVER="to in {@CITIES}" IS="sum({$leg}[from, to] for {$each}) = ({$n} > 1)"/>
    <!-- Each leg leads to the next position, so every loop passes the first city. -->
    <OPT:CONSTRAINT NAME="{$name}.advance"
        OVER="{$pairs} if {$number}[from] > 1 and {$number}[to] > 1 and {$number}[from] != {$number}[to]"
        IS="{$position}[from] - {$position}[to] + ({$n} - 1) * {$leg}[from, to] + ({$n} - 3) * {$leg}[to, from] le {$n} - 2"/>
    <!-- Of two ways round that are alike, take the one with the second city before the third. The
         modeller's own constraints may tell the two apart. -->
    <xsl:if test="not(../OPT:CONSTRAINT)">
      <OPT:CONSTRAINT NAME="{$name}.direction"
          OVER="{$pairs} if `{$name}.symmetric` and {$number}[from] = 2 and {$number}[to] = 3"
          IS="{$position}[from] le {$position}[to]"/>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
