<!--
  An adaptive tree is a value, as functions.xml describes. The content of a node is the number of a step:
  the actions of one written branch, and its question. A question sets `_next` to the branch that follows.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:key name="steps" use="generate-id(ancestor-or-self::DTREE:TREE)"
      match="DTREE:TREE | DTREE:SUBTREE | DTREE:ASK/* | DTREE:CHANCE/*"/>

  <xsl:template match="DTREE:TREE" mode="as-data">
    <PARAMETER NAME="_written_{@NAME}">
      <xsl:attribute name="IS">
        <xsl:text>['', 0, [</xsl:text>
        <xsl:for-each select=". | DTREE:SUBTREE"><xsl:call-template name="literal"/></xsl:for-each>
        <xsl:text>]]</xsl:text>
      </xsl:attribute>
    </PARAMETER>
    <PARAMETER NAME="_steps_{@NAME}"><xsl:attribute name="IS"><xsl:call-template name="signature"/></xsl:attribute></PARAMETER>
    <PARAMETER NAME="{@NAME}.max_size" IS="1000">
      <xsl:for-each select="@MAX_SIZE"><xsl:attribute name="IS" select="."/></xsl:for-each>
    </PARAMETER>
    <VARIABLE NAME="{@NAME}.tree" INITIAL="`_written_{@NAME}`[3][1]"/>
    <FORMULA NAME="{@NAME}.size" IS="tree_size(`{@NAME}.tree`)"/>
  </xsl:template>

  <!-- Steps mean the same to two agents only if their trees were written alike. -->
  <xsl:template name="signature">
    <xsl:text>'</xsl:text>
    <xsl:for-each select=".//* | .//*/@*">
      <xsl:value-of select="translate(concat(local-name(), normalize-space(), count(ancestor::*[ancestor::DTREE:TREE])), $quote, '&quot;')"/>
    </xsl:for-each>
    <xsl:text>'</xsl:text>
  </xsl:template>

  <xsl:template name="literal">
    <xsl:if test="position() > 1">, </xsl:if>
    <xsl:text>['</xsl:text>
    <xsl:value-of select="translate(@NAME, $quote, '&quot;')"/>
    <xsl:text>', </xsl:text>
    <xsl:number level="any" from="DTREE:TREE" count="DTREE:TREE | DTREE:SUBTREE | DTREE:ASK/* | DTREE:CHANCE/*"/>
    <xsl:text>, [</xsl:text>
    <xsl:for-each select="DTREE:ASK/* | DTREE:CHANCE/*"><xsl:call-template name="literal"/></xsl:for-each>
    <xsl:text>]]</xsl:text>
  </xsl:template>

  <xsl:template name="interpret">
    <xsl:variable name="steps" select="key('steps', generate-id())"/>
    <LET NAME="_node" IS="`{@NAME}.tree`"/>
    <LET NAME="_next" IS="1"/>
    <WHILE TEST="_next">
      <LET NAME="_step" IS="_node[2]"/>
      <LET NAME="_next" IS="0"/>
      <xsl:call-template name="require">
        <xsl:with-param name="test" select="concat('1 le _step le ', count($steps))"/>
        <xsl:with-param name="message">'the tree has no step ', _step</xsl:with-param>
      </xsl:call-template>
      <xsl:call-template name="dispatch">
        <xsl:with-param name="steps" select="$steps"/>
        <xsl:with-param name="first" select="1"/>
        <xsl:with-param name="last" select="count($steps)"/>
      </xsl:call-template>
      <IF TEST="_next"><LET NAME="_node" IS="_node[3][_next]"/></IF>
    </WHILE>
  </xsl:template>

  <!-- Finds the step by halving. -->
  <xsl:template name="dispatch">
    <xsl:param name="steps"/>
    <xsl:param name="first"/>
    <xsl:param name="last"/>
    <xsl:variable name="middle" select="floor(($first + $last) div 2)"/>
    <xsl:apply-templates select="$steps[$first][$first = $last]/*[not(self::DTREE:SUBTREE)]"/>
    <xsl:if test="$first != $last">
      <IF TEST="_step le {$middle}">
        <xsl:call-template name="dispatch">
          <xsl:with-param name="steps" select="$steps"/>
          <xsl:with-param name="first" select="$first"/>
          <xsl:with-param name="last" select="$middle"/>
        </xsl:call-template>
        <ELSE>
          <xsl:call-template name="dispatch">
            <xsl:with-param name="steps" select="$steps"/>
            <xsl:with-param name="first" select="$middle + 1"/>
            <xsl:with-param name="last" select="$last"/>
          </xsl:call-template>
        </ELSE>
      </IF>
    </xsl:if>
  </xsl:template>

  <xsl:template match="DTREE:SUBTREE"/>

  <xsl:template match="DTREE:REPLACE">
    <xsl:variable name="tree" select="concat('`', @TREE, '.tree`')"/>
    <xsl:variable name="branch" select="concat($quote, translate(@BRANCH | @TREE[not(../@BRANCH)], $quote, '&quot;'), $quote)"/>
    <xsl:for-each select="@FROM">
      <LET NAME="_other"><xsl:attribute name="IS"><xsl:apply-templates select="." mode="expression"/></xsl:attribute></LET>
      <xsl:call-template name="require-alike">
        <xsl:with-param name="tree" select="../@TREE"/>
        <xsl:with-param name="test" select="concat('_other.`_steps_', ../@TREE, '` = `_steps_', ../@TREE, '`')"/>
      </xsl:call-template>
    </xsl:for-each>
    <LET NAME="_changed" IS="tree_replace({$tree}, {$branch}, tree_find(`_written_{@TREE}`, '{translate(@BY, $quote, '&quot;')}'))">
      <xsl:if test="@FROM">
        <xsl:attribute name="IS" select="concat('if(contains(tree_names(_other.', $tree, '), ', $branch, '), tree_replace(',
            $tree, ', ', $branch, ', tree_find(_other.', $tree, ', ', $branch, ')), ', $tree, ')')"/>
      </xsl:if>
    </LET>
    <IF TEST="tree_size(_changed) le `{@TREE}.max_size`"><ASSIGN NAME="{@TREE}.tree" IS="_changed"/></IF>
  </xsl:template>

  <xsl:template name="require-alike">
    <xsl:param name="tree"/>
    <xsl:param name="test"/>
    <xsl:call-template name="require">
      <xsl:with-param name="test" select="$test"/>
      <xsl:with-param name="message">'these agents are of kinds that have different trees for `<xsl:value-of
          select="hdps:Fold(translate($tree, $quote, ' '))"/>`, so they cannot share them'</xsl:with-param>
    </xsl:call-template>
  </xsl:template>

  <xsl:template match="DTREE:ADD">
    <xsl:variable name="add" select="."/>
    <xsl:variable name="population" select="ancestor::*/DTREE:POPULATION[hdps:Fold(@NAME) = hdps:Fold($add/@TO)]"/>
    <xsl:variable name="kind" select="@KIND | $population[last()][not($add/@KIND)]/@KIND"/>
    <xsl:variable name="line">
      <xsl:for-each select="$kinds[hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME) = hdps:Fold($kind)][1]">
        <xsl:call-template name="lineage"/>
      </xsl:for-each>
    </xsl:variable>
    <!-- The adaptive trees of the kind and its ancestors, the nearest first. -->
    <xsl:variable name="all">
      <xsl:for-each select="$kinds[$add/@PARENTS][contains($line, concat('|', hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME), '|'))]
          /DTREE:TREE[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))]">
        <xsl:sort data-type="number" select="string-length(substring-before($line, concat('|', hdps:Fold(ancestor::*[@NAME][1]/@NAME), '|')))"/>
        <TREE NAME="{hdps:Fold(@NAME)}"><xsl:attribute name="STEPS"><xsl:call-template name="signature"/></xsl:attribute></TREE>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="trees" select="$all/*[not(@NAME = preceding-sibling::*/@NAME)]"/>
    <xsl:choose>
      <xsl:when test="not($kind)">
        <xsl:for-each select="@TO">
          <xsl:call-template name="unknown">
            <xsl:with-param name="message" select="concat('there is no population `', ., '` here')"/>
            <xsl:with-param name="known" select="ancestor::*/DTREE:POPULATION/@NAME"/>
            <xsl:with-param name="remedy" select="'give a path such as parent.buyers, and a KIND'"/>
          </xsl:call-template>
        </xsl:for-each>
      </xsl:when>
      <xsl:when test="@PARENTS and not($trees)">
        <xsl:value-of select="system:error(@PARENTS, concat('`', $kind, '` has no adaptive tree to take from its parents'),
            'make one of its trees ADAPTIVE, or leave the parents out')"/>
      </xsl:when>
    </xsl:choose>
    <IF TEST="true">
      <xsl:for-each select="@PARENTS">
        <xsl:variable name="given"><xsl:apply-templates select="." mode="expression"/></xsl:variable>
        <LET NAME="_parents" IS="flatten({$given})"/>
        <xsl:call-template name="require">
          <xsl:with-param name="test">1 le rows(_parents) le 2</xsl:with-param>
          <xsl:with-param name="message">'an agent has one or two parents, not ', rows(_parents)</xsl:with-param>
        </xsl:call-template>
        <xsl:call-template name="inherit"><xsl:with-param name="trees" select="$trees"/></xsl:call-template>
      </xsl:for-each>
      <INSTANCE IN="{@TO}" DEFINITION="{$kind}">
        <xsl:apply-templates select="*"/>
        <xsl:for-each select="$trees"><WITH NAME="{@NAME}.tree" IS="`_tree_{@NAME}`"/></xsl:for-each>
      </INSTANCE>
    </IF>
  </xsl:template>

  <xsl:template name="inherit">
    <xsl:param name="trees"/>
    <xsl:if test="$trees">
      <xsl:variable name="name" select="$trees[1]/@NAME"/>
      <xsl:variable name="first" select="concat('_parents[1].`', $name, '.tree`')"/>
      <xsl:call-template name="require-alike">
        <xsl:with-param name="tree" select="$name"/>
        <xsl:with-param name="test" select="concat('all(it.`_steps_', $name, '` = ', $trees[1]/@STEPS, ' for it in _parents)')"/>
      </xsl:call-template>
      <LET NAME="_tree_{$name}"
          IS="if(rows(_parents) = 1, {$first}, tree_cross({$first}, _parents[2].`{$name}.tree`, uniform(0, 1), uniform(0, 1)))"/>
      <IF TEST="tree_size(`_tree_{$name}`) > _parents[1].`{$name}.max_size`"><LET NAME="_tree_{$name}" IS="{$first}"/></IF>
      <xsl:call-template name="inherit"><xsl:with-param name="trees" select="$trees[position() > 1]"/></xsl:call-template>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
