<!-- What is wrong with a world, in the modeller's terms. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:template match="*" mode="check" name="check-place">
    <xsl:variable name="name" select="concat('|', local-name(), '|')"/>
    <xsl:variable name="in-kind" select="count(.. | $own-kinds) = count($own-kinds)"/>
    <xsl:variable name="place">
      <xsl:choose>
        <xsl:when test="contains('|KIND|ENVIRONMENT|STEADY|', $name)"><xsl:if test="count(.. | $body) > 1">directly in the body of the model</xsl:if></xsl:when>
        <xsl:when test="contains('|ATTRIBUTE|EVENT|TREE|STATISTIC|POPULATION|', $name)"><xsl:if test="not($in-kind)">directly in a KIND or in the body of the model</xsl:if></xsl:when>
        <xsl:when test="self::DTREE:DATA"><xsl:if test="not(parent::DTREE:EVENT)">in a DTREE:EVENT</xsl:if></xsl:when>
        <xsl:when test="self::DTREE:OUTCOME"><xsl:if test="not(parent::DTREE:CHANCE)">in a CHANCE</xsl:if></xsl:when>
        <xsl:when test="contains('|YES|NO|ANSWER|OTHERWISE|', $name)"><xsl:if test="not(parent::DTREE:ASK)">in an ASK</xsl:if></xsl:when>
        <xsl:when test="self::DTREE:SUBTREE">
          <xsl:if test="not(parent::DTREE:TREE[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))])">directly in a tree that is ADAPTIVE</xsl:if>
        </xsl:when>
        <xsl:when test="$in-kind">in a TREE, an EVENT or a METHOD</xsl:when>
      </xsl:choose>
    </xsl:variable>
    <xsl:if test="$place != ''">
      <xsl:value-of select="system:error(., concat(local-name(), ' cannot stand in ', local-name(..)), concat('put it ', $place))"/>
    </xsl:if>
    <xsl:variable name="twin" select="preceding-sibling::*[local-name() = local-name(current()) and namespace-uri() = 'urn:DTREE']"/>
    <xsl:if test="contains('|YES|NO|OTHERWISE|STEADY|', $name) and $twin or self::DTREE:ENVIRONMENT and $twin and not(/*/@EXTENDS)">
      <xsl:value-of select="system:error(., concat('there is a second ', local-name(), ' here'), 'keep one')"/>
    </xsl:if>
    <xsl:if test="contains('|TREE|EVENT|DATA|ATTRIBUTE|STATISTIC|', $name) and $twin[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)]">
      <xsl:value-of select="system:error(@NAME, concat('there is a second ', hdps:Fold(local-name()), ' `', @NAME, '` here'), 'keep one, or rename it')"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="DTREE:ATTRIBUTE | DTREE:DATA" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:for-each select="@TYPE[not(contains('|real|integer|boolean|string|agent|', concat('|', hdps:Fold(.), '|')))]">
      <xsl:value-of select="system:error(., concat('there is no type `', ., '`'), 'write real, integer, boolean, string or agent')"/>
    </xsl:for-each>
    <xsl:if test="self::DTREE:DATA and (hdps:Fold(@NAME) = 'sender' or translate(@NAME, $marks, '') != @NAME)">
      <xsl:value-of select="system:error(@NAME, concat('data cannot be named `', @NAME, '`'),
          'choose one word of letters, digits and _; every event has its sender already')"/>
    </xsl:if>
  </xsl:template>

  <!-- A population's name hides a kind's, so queries and broadcasts would miss the kind's other agents. -->
  <xsl:template match="DTREE:POPULATION" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:variable name="mentions" select="$definitions//*/@*[contains('|KIND|DEFINITION|EXTENDS|TYPE|', concat('|', name(), '|'))] | $definitions/../@EXTENDS"/>
    <xsl:if test="$kinds[hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME) = $name]
        and (hdps:Fold(@KIND) != $name or count($mentions[hdps:Fold(.) = $name]) > 1)">
      <xsl:value-of select="system:error(@NAME, concat('`', @NAME, '` is also the name of a kind, which has other agents'), 'rename the population')"/>
    </xsl:if>
  </xsl:template>

  <!-- Each kind may declare the events that it uses, so long as they agree. -->
  <xsl:template match="DTREE:EVENT" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:variable name="first" select="($own-kinds/DTREE:EVENT[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)])[1]"/>
    <xsl:variable name="own"><xsl:apply-templates select="*" mode="describe"><xsl:sort select="hdps:Fold(@NAME)"/></xsl:apply-templates></xsl:variable>
    <xsl:variable name="earlier"><xsl:apply-templates select="$first/*" mode="describe"><xsl:sort select="hdps:Fold(@NAME)"/></xsl:apply-templates></xsl:variable>
    <xsl:if test="$first and string($own) != string($earlier)">
      <xsl:value-of select="system:error(@NAME, concat('the event `', @NAME, '` is declared with other data in `', $first/ancestor::*[@NAME][1]/@NAME, '`'),
          concat('declare it once, or with the same data: {', $earlier, ' }'))"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="DTREE:DATA" mode="describe">
    <xsl:value-of select="concat(' ', hdps:Fold(@NAME), ': ', hdps:Fold(@TYPE))"/>
  </xsl:template>

  <xsl:template match="DTREE:TREE" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:variable name="is-adaptive" select="contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))"/>
    <xsl:variable name="line"><xsl:for-each select=".."><xsl:call-template name="lineage"/></xsl:for-each></xsl:variable>
    <xsl:variable name="namesakes"
        select="$own-kinds[contains($line, concat('|', hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME), '|'))]/DTREE:TREE[hdps:Fold(@NAME) = $name]"/>
    <xsl:if test="not($namesakes[@AT | @EVERY | @WHEN] or contains('|start|build|eval|', concat('|', $name, '|'))
        or ($all-kinds/DTREE:EVENT | //hdps:CONNECTOR)[hdps:Fold(@NAME) = $name])">
      <xsl:for-each select="@NAME"><xsl:call-template name="unknown-event"/></xsl:for-each>
    </xsl:if>
    <xsl:if test="not($is-adaptive) and $namesakes[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))]">
      <xsl:value-of select="system:error(@NAME, concat('this replaces an adaptive tree for `', @NAME, '`'), 'make it ADAPTIVE too')"/>
    </xsl:if>
    <xsl:for-each select="@MAX_SIZE[not($is-adaptive)]">
      <xsl:value-of select="system:error(., 'this tree never changes its size', 'make it ADAPTIVE, or remove MAX_SIZE')"/>
    </xsl:for-each>
    <xsl:variable name="named" select="@NAME | .//DTREE:ASK/*/@NAME | .//DTREE:CHANCE/*/@NAME | DTREE:SUBTREE/@NAME"/>
    <xsl:for-each select="$named[$is-adaptive]">
      <xsl:if test="count(. | $named[hdps:Fold(.) = hdps:Fold(current())][1]) > 1">
        <xsl:value-of select="system:error(., concat('this tree has two parts named `', ., '`'), 'rename one')"/>
      </xsl:if>
    </xsl:for-each>
    <xsl:for-each select="self::*[$is-adaptive]//*[self::DTREE:ASK | self::DTREE:CHANCE]
        [not(parent::DTREE:*) or following-sibling::*[not(self::DTREE:SUBTREE)]]">
      <xsl:value-of select="system:error(., 'in an adaptive tree, a question must end its branch', 'move the other actions before it, or into its branches')"/>
    </xsl:for-each>
    <xsl:for-each select="self::*[$is-adaptive]//hdps:INHERITED">
      <xsl:value-of select="system:error(., 'an adaptive tree cannot run the one that it replaces', 'write out what it should keep')"/>
    </xsl:for-each>
    <!-- After a cross, a step may follow any other, so a local that hid an attribute would do so only at times. -->
    <xsl:for-each select="self::*[$is-adaptive]//hdps:LET/@NAME">
      <xsl:if test="ancestor::*/*[self::DTREE:ATTRIBUTE | self::hdps:PARAMETER | self::hdps:VARIABLE | self::hdps:FORMULA][hdps:Fold(@NAME) = hdps:Fold(current())]">
        <xsl:value-of select="system:error(., concat('`', ., '` is already the name of a value'), 'in an adaptive tree, give a local a name of its own')"/>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>

  <xsl:template name="unknown-event">
    <xsl:call-template name="unknown">
      <xsl:with-param name="message" select="concat('there is no event `', ., '`')"/>
      <xsl:with-param name="known" select="$all-kinds/DTREE:EVENT/@NAME"/>
      <xsl:with-param name="remedy" select="'declare it among the events of a kind'"/>
    </xsl:call-template>
  </xsl:template>

  <xsl:template match="DTREE:ASK" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:variable name="is-binary" select="boolean(@IF | @CHANCE)"/>
    <xsl:choose>
      <xsl:when test="count(@IF | @CHANCE | @IS) > 1">
        <xsl:value-of select="system:error(., 'this asks more than one question', 'keep one of IF, CHANCE and IS')"/>
      </xsl:when>
      <xsl:when test="$is-binary and (DTREE:ANSWER | DTREE:OTHERWISE) or not($is-binary) and (DTREE:YES | DTREE:NO)">
        <xsl:value-of select="system:error(., 'these branches do not suit the question',
            'IF and CHANCE have the branches YES and NO; other questions have ANSWERs, and perhaps OTHERWISE')"/>
      </xsl:when>
      <xsl:when test="$is-binary and not(DTREE:YES and DTREE:NO)">
        <xsl:variable name="missing"><xsl:if test="DTREE:YES">no</xsl:if><xsl:if test="not(DTREE:YES)">yes</xsl:if></xsl:variable>
        <xsl:value-of select="system:error(., concat('this question has no branch for `', $missing, '`'), 'add one, even if it is empty')"/>
      </xsl:when>
      <xsl:when test="not($is-binary or DTREE:ANSWER)">
        <xsl:value-of select="system:error(., 'this question has no answers', 'add a branch for each')"/>
      </xsl:when>
      <xsl:when test="not($is-binary or @IS or DTREE:OTHERWISE)">
        <xsl:value-of select="system:error(., 'this question has no branch for when no condition holds', 'add OTHERWISE, even if it is empty')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="DTREE:ASK/DTREE:ANSWER" mode="check">
    <xsl:choose>
      <xsl:when test="count(@IS | @IF) != 1 or boolean(@IS) != boolean(../@IS)">
        <xsl:value-of select="system:error(., 'this answer does not suit its question', 'give it an IS if the ASK has one, and otherwise an IF')"/>
      </xsl:when>
      <xsl:when test="@IS and preceding-sibling::*[@IS][hdps:Fold(@IS) = hdps:Fold(current()/@IS)]">
        <xsl:value-of select="system:error(@IS, concat('the answer ', @IS, ' has a branch already'), 'keep one')"/>
      </xsl:when>
    </xsl:choose>
  </xsl:template>

  <xsl:template match="DTREE:CHANCE" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:variable name="total" select="sum(*/@P)"/>
    <xsl:for-each select="*[position() != last()][not(@P)]">
      <xsl:value-of select="system:error(., 'this outcome has no chance', 'give it one; only the last may have none, and takes the rest')"/>
    </xsl:for-each>
    <xsl:if test="$total > 1.000001 or ($total &lt; 0.999999 and not(*[not(@P)]))">
      <xsl:value-of select="system:error(., concat('the chances add up to ', format-number($total, '0.######'), ', not 1'),
          'correct them, or leave out the last, which then takes the rest')"/>
    </xsl:if>
  </xsl:template>

  <xsl:template match="DTREE:REPLACE" mode="check">
    <xsl:call-template name="check-place"/>
    <xsl:variable name="line">
      <xsl:for-each select="ancestor::*[count(. | $own-kinds) = count($own-kinds)][1]"><xsl:call-template name="lineage"/></xsl:for-each>
    </xsl:variable>
    <xsl:variable name="trees" select="$kinds[contains($line, concat('|', hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME), '|'))]
        /DTREE:TREE[contains($yes, concat('|', hdps:Fold(@ADAPTIVE), '|'))]"/>
    <xsl:variable name="tree" select="$trees[hdps:Fold(@NAME) = hdps:Fold(current()/@TREE)]"/>
    <xsl:variable name="branches" select="$tree/@NAME | $tree//DTREE:ASK/*/@NAME | $tree//DTREE:CHANCE/*/@NAME"/>
    <xsl:if test="count(@BY | @FROM) != 1">
      <xsl:value-of select="system:error(., 'REPLACE needs either BY or FROM', 'BY names a part of the tree as it is written, and FROM an agent to imitate')"/>
    </xsl:if>
    <xsl:for-each select="@TREE[not($tree)]">
      <xsl:call-template name="unknown">
        <xsl:with-param name="message" select="concat('this kind has no adaptive tree `', ., '`')"/>
        <xsl:with-param name="known" select="$trees/@NAME"/>
        <xsl:with-param name="remedy" select="'make that tree ADAPTIVE'"/>
      </xsl:call-template>
    </xsl:for-each>
    <xsl:for-each select="(@BRANCH | @BY)[$tree]">
      <xsl:variable name="known" select="$branches | $tree[name(current()) = 'BY']/DTREE:SUBTREE/@NAME"/>
      <xsl:if test="not($known[hdps:Fold(.) = hdps:Fold(current())])">
        <xsl:call-template name="unknown">
          <xsl:with-param name="message" select="concat('the tree `', ../@TREE, '` has no branch `', ., '`')"/>
          <xsl:with-param name="known" select="$known"/>
          <xsl:with-param name="remedy" select="'give a branch that name'"/>
        </xsl:call-template>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>

  <!-- An event that is not declared may still be a plain EVENT of its receiver, which the kernel checks. -->
  <xsl:template name="check-send">
    <xsl:param name="event"/>
    <xsl:param name="answers"/>
    <xsl:variable name="send" select="."/>
    <xsl:for-each select="@EVENT[not($event or $answers or $send/@TO and $other-bodies//hdps:EVENT[hdps:Fold(@NAME) = hdps:Fold($send/@EVENT)])]">
      <xsl:call-template name="unknown-event"/>
    </xsl:for-each>
    <xsl:if test="$event and not($answers or @TO)">
      <xsl:value-of select="system:warning(@EVENT, concat('no kind has a tree for `', @EVENT, '`'), 'add one, or do not send the event')"/>
    </xsl:if>
    <xsl:for-each select="hdps:WITH[$event]/@NAME">
      <xsl:if test="not($event/DTREE:DATA[hdps:Fold(@NAME) = hdps:Fold(current())])">
        <xsl:call-template name="unknown">
          <xsl:with-param name="message" select="concat('the event `', $event/@NAME, '` carries no `', ., '`')"/>
          <xsl:with-param name="known" select="$event/DTREE:DATA/@NAME"/>
          <xsl:with-param name="remedy" select="'add it to the data of that event'"/>
        </xsl:call-template>
      </xsl:if>
    </xsl:for-each>
    <xsl:for-each select="$event/DTREE:DATA">
      <xsl:if test="not($send/hdps:WITH[hdps:Fold(@NAME) = hdps:Fold(current()/@NAME)])">
        <xsl:value-of select="system:error($send/@EVENT, concat('the event `', $event/@NAME, '` is sent without its `', @NAME, '`'), 'give that a value')"/>
      </xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
