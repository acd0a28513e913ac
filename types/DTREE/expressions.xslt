<!--
  Rewrites the words that this type adds to expressions: event.x, HowMany, TheOne, Sense, Random and RandomNorm.
  All else is copied piece by piece, so that it keeps its place for errors.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:DTREE="urn:DTREE">
  <xsl:variable name="quote">'</xsl:variable>
  <xsl:variable name="marks">()[],.+-*/^=&lt;>!&amp;'"` &#9;&#10;&#13;</xsl:variable>
  <xsl:variable name="brackets" select="substring('((((((((((((((((((((((((((((((', 1, string-length($marks))"/>

  <xsl:template match="@IS | @TEST | @INITIAL | @OVER | @COUNT | @AT | @AFTER | @EVERY | @WHEN | @TO | @ON | @UNTIL | hdps:DROP/@NAME">
    <xsl:attribute name="{name()}"><xsl:apply-templates select="." mode="expression"/></xsl:attribute>
  </xsl:template>

  <xsl:template match="@*" mode="expression">
    <xsl:variable name="text" select="hdps:Fold(.)"/>
    <xsl:choose>
      <xsl:when test="contains($text, 'event') or contains($text, 'howmany') or contains($text, 'theone')
          or contains($text, 'sense') or contains($text, 'random')">
        <xsl:call-template name="scan"><xsl:with-param name="text" select="string(.)"/></xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="."/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!--
    Handles the first word or mark of `text`, and then the rest. `open` has an entry `closing;real attributes;names#` for each
    open bracket, the innermost first. `names` has `|name=agent` for each name that means a value of a candidate.
  -->
  <xsl:template name="scan">
    <xsl:param name="text"/>
    <xsl:param name="open" select="''"/>
    <xsl:param name="names" select="'|'"/>
    <xsl:param name="after-dot" select="false()"/>
    <xsl:variable name="first" select="substring($text, 1, 1)"/>
    <xsl:variable name="plain" select="string-length(substring-before(concat(translate($text, $marks, $brackets), '('), '('))"/>
    <xsl:variable name="is-quote" select="contains(concat($quote, '&quot;`'), $first) and contains(substring($text, 2), $first)"/>
    <xsl:variable name="length" select="$plain + ($plain = 0) + $is-quote * (1 + string-length(substring-before(substring($text, 2), $first)))"/>
    <xsl:variable name="token" select="substring($text, 1, $length)"/>
    <xsl:variable name="rest" select="substring($text, $length + 1)"/>
    <xsl:variable name="word" select="hdps:Fold(translate(substring($token, 1, $length * (not($after-dot) and ($plain > 0 or $first = '`'))), '`', ''))"/>
    <xsl:variable name="next" select="substring(normalize-space($rest), 1, 1)"/>
    <xsl:variable name="is-ours" select="$next = '(' and contains('|howmany|theone|sense|random|randomnorm|', concat('|', $word, '|'))
        and not((ancestor::*/* | model:Shared())[self::hdps:FUNCTION | self::hdps:TABLE][hdps:Fold(@NAME) = $word])"/>
    <xsl:choose>
      <xsl:when test="$text = ''"/>
      <xsl:when test="$is-ours and ($word = 'howmany' or $word = 'theone')">
        <xsl:call-template name="query">
          <xsl:with-param name="word" select="$word"/>
          <xsl:with-param name="text" select="substring-after($rest, '(')"/>
          <xsl:with-param name="open" select="$open"/>
          <xsl:with-param name="names" select="$names"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:when test="$is-ours">
        <xsl:choose>
          <xsl:when test="$word = 'sense'">_blurred(normal(0, 1), environment.temperature, </xsl:when>
          <xsl:when test="$word = 'randomnorm'">normal(</xsl:when>
          <xsl:when test="starts-with(normalize-space(substring-after($rest, '(')), ')')">uniform(0, 1</xsl:when>
          <xsl:otherwise>uniform(</xsl:otherwise>
        </xsl:choose>
        <xsl:call-template name="scan">
          <xsl:with-param name="text" select="substring-after($rest, '(')"/>
          <xsl:with-param name="open" select="concat(');;', $names, '#', $open)"/>
          <xsl:with-param name="names" select="$names"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:when test="$word = 'event' and $next = '.' and ancestor::DTREE:TREE">
        <xsl:variable name="tail" select="substring-after($rest, '.')"/>
        <xsl:variable name="name" select="substring($tail, 1, string-length(substring-before(concat(translate($tail, $marks, $brackets), '('), '(')))"/>
        <xsl:call-template name="datum"><xsl:with-param name="name" select="$name"/></xsl:call-template>
        <xsl:call-template name="scan">
          <xsl:with-param name="text" select="substring($tail, string-length($name) + 1)"/>
          <xsl:with-param name="open" select="$open"/>
          <xsl:with-param name="names" select="$names"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:when test="$token = ')' and $open != ''">
        <xsl:call-template name="close">
          <xsl:with-param name="text" select="$rest"/>
          <xsl:with-param name="open" select="$open"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:otherwise>
        <xsl:variable name="agent" select="substring-before(substring-after($names, concat('|', $word, '=')), '|')"/>
        <xsl:choose>
          <xsl:when test="$agent = '' or $next = '('"><xsl:value-of select="$token"/></xsl:when>
          <xsl:when test="$word = 'it'"><xsl:value-of select="$agent"/></xsl:when>
          <xsl:otherwise><xsl:value-of select="concat($agent, '.', $token)"/></xsl:otherwise>
        </xsl:choose>
        <xsl:variable name="opened"><xsl:if test="$token = '('">);;<xsl:value-of select="$names"/>#</xsl:if></xsl:variable>
        <xsl:call-template name="scan">
          <xsl:with-param name="text" select="$rest"/>
          <xsl:with-param name="open" select="concat($opened, $open)"/>
          <xsl:with-param name="names" select="$names"/>
          <xsl:with-param name="after-dot" select="$token = '.' or $after-dot and normalize-space($token) = ''"/>
        </xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="datum">
    <xsl:param name="name"/>
    <xsl:variable name="tree" select="ancestor::DTREE:TREE/@NAME"/>
    <xsl:variable name="own" select="$own-kinds/DTREE:EVENT[hdps:Fold(@NAME) = hdps:Fold($tree)]"/>
    <xsl:variable name="data" select="($own | $all-kinds[not($own)]/DTREE:EVENT[hdps:Fold(@NAME) = hdps:Fold($tree)])[1]/DTREE:DATA"/>
    <xsl:choose>
      <xsl:when test="hdps:Fold($name) = 'sender'">sender</xsl:when>
      <xsl:when test="$data[hdps:Fold(@NAME) = hdps:Fold($name)]">_event_<xsl:value-of select="$name"/></xsl:when>
      <xsl:otherwise>
        <xsl:call-template name="unknown">
          <xsl:with-param name="message" select="concat('the event `', $tree, '` carries no `', $name, '`')"/>
          <xsl:with-param name="known" select="$data/@NAME"/>
          <xsl:with-param name="remedy" select="'add it to the data of that event'"/>
        </xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <!-- `text` follows the query's opening bracket. Only what a tree senses is blurred. -->
  <xsl:template name="query">
    <xsl:param name="word"/>
    <xsl:param name="text"/>
    <xsl:param name="open"/>
    <xsl:param name="names"/>
    <xsl:variable name="written" select="substring-before(translate($text, ')', ','), ',')"/>
    <xsl:variable name="name" select="hdps:Fold(translate($written, concat($quote, '&quot;`'), ''))"/>
    <xsl:variable name="has-condition" select="substring($text, string-length($written) + 1, 1) = ','"/>
    <xsl:variable name="candidates" select="$all-kinds | $other-bodies"/>
    <xsl:variable name="own" select="$own-kinds[hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME) = $name]"/>
    <xsl:variable name="kind" select="($own | $candidates[not($own)][hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME) = $name])[1]"/>
    <xsl:variable name="line"><xsl:for-each select="$kind"><xsl:call-template name="lineage"/></xsl:for-each></xsl:variable>
    <xsl:variable name="family" select="$kind | ($kinds | $other-bodies)[contains($line, concat('|', hdps:Fold(ancestor-or-self::*[@NAME][1]/@NAME), '|'))]"/>
    <xsl:variable name="agent" select="concat('_it', string-length($open))"/>
    <xsl:if test="not($kind)">
      <xsl:call-template name="unknown">
        <xsl:with-param name="message" select="concat('there is no kind `', normalize-space($written), '`')"/>
        <xsl:with-param name="known" select="$body/DTREE:KIND/@NAME"/>
        <xsl:with-param name="remedy" select="'declare it; write HowMany(kind, condition) or TheOne(kind, condition)'"/>
      </xsl:call-template>
    </xsl:if>
    <xsl:variable name="values">
      <xsl:value-of select="concat('|it=', $agent)"/>
      <xsl:for-each select="($family/* | $family/hdps:INTERFACE/* | $family[not(@NAME)]/../hdps:INTERFACE/*)[@NAME]
          [not(contains('|EVENT|TREE|METHOD|FUNCTION|TABLE|KIND|CLASS|PIPE|PROCESS|RULE|', concat('|', local-name(), '|')))]">
        <xsl:value-of select="concat('|', hdps:Fold(@NAME), '=', $agent)"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="closing">
      <xsl:choose>
        <xsl:when test="$word = 'theone'">
          <xsl:text>one;</xsl:text>
          <xsl:for-each select="$family[current()/ancestor::DTREE:TREE]/DTREE:ATTRIBUTE[not(@TYPE) or hdps:Fold(@TYPE) = 'real']">
            <xsl:value-of select="concat('|', hdps:Fold(@NAME), '|')"/>
          </xsl:for-each>
        </xsl:when>
        <xsl:when test="ancestor::DTREE:TREE">)) * _blurred(normal(0, 1), environment.temperature, 1), 0);</xsl:when>
        <xsl:otherwise>)), 0);</xsl:otherwise>
      </xsl:choose>
    </xsl:variable>
    <xsl:choose>
      <xsl:when test="$word = 'theone'">([if(rows(_found) > 0, pick(_found), error('TheOne found no `<xsl:value-of
          select="$name"/>` that meets its condition', 'ask HowMany first')) for _found in [[</xsl:when>
      <xsl:otherwise>round(count(</xsl:otherwise>
    </xsl:choose>
    <xsl:value-of select="concat($agent, ' for ', $agent, ' in `', $name, '` if ')"/>
    <xsl:if test="count($kind | $all-kinds) = count($all-kinds)"><xsl:value-of select="$agent"/>.environment.world = environment.world and </xsl:if>
    <xsl:text>(</xsl:text>
    <xsl:if test="not($has-condition)">true</xsl:if>
    <xsl:call-template name="scan">
      <xsl:with-param name="text" select="substring($text, string-length($written) + 1 + $has-condition)"/>
      <xsl:with-param name="open" select="concat($closing, ';', $names, '#', $open)"/>
      <xsl:with-param name="names" select="concat($values, $names)"/>
    </xsl:call-template>
  </xsl:template>

  <!-- Closes the innermost bracket. A real attribute that is read from TheOne is sensed. -->
  <xsl:template name="close">
    <xsl:param name="text"/>
    <xsl:param name="open"/>
    <xsl:variable name="entry" select="substring-before($open, '#')"/>
    <xsl:variable name="closing" select="substring-before($entry, ';')"/>
    <xsl:variable name="tail" select="substring-after($text, '.')"/>
    <xsl:variable name="read" select="substring($tail, 1, string-length(substring-before(concat(translate($tail, $marks, $brackets), '('), '(')))"/>
    <xsl:variable name="is-sensed" select="starts-with(normalize-space($text), '.')
        and contains(substring-before(substring-after($entry, ';'), ';'), concat('|', hdps:Fold($read), '|'))"/>
    <xsl:choose>
      <xsl:when test="$is-sensed">)]]][1].<xsl:value-of select="$read"/> * _blurred(normal(0, 1), environment.temperature, 1))</xsl:when>
      <xsl:when test="$closing = 'one'">)]]][1])</xsl:when>
      <xsl:otherwise><xsl:value-of select="$closing"/></xsl:otherwise>
    </xsl:choose>
    <xsl:call-template name="scan">
      <xsl:with-param name="text" select="substring($text, 1 + $is-sensed * (string-length($text) - string-length($tail) + string-length($read)))"/>
      <xsl:with-param name="open" select="substring-after($open, '#')"/>
      <xsl:with-param name="names" select="substring-after(substring-after($entry, ';'), ';')"/>
    </xsl:call-template>
  </xsl:template>
</xsl:stylesheet>
