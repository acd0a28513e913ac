<!-- What is wrong with a rule or a structure event, in the modeller's terms. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:hdps="urn:HDPS"
    xmlns:model="urn:MODEL" xmlns:system="urn:SYSTEM" xmlns:GENERIC="urn:GENERIC" xmlns:VSDEVS="urn:VSDEVS">

  <xsl:template match="*" mode="check">
    <xsl:variable name="name" select="hdps:Fold(@NAME)"/>
    <xsl:choose>
      <xsl:when test="not(parent::VSDEVS:MODEL | parent::GENERIC:CLASS | parent::GENERIC:OBJECT)">
        <xsl:value-of select="system:error(., concat(local-name(), ' cannot stand in ', local-name(..)),
            'put it directly in the body of a model or a class')"/>
      </xsl:when>
      <xsl:when test="preceding-sibling::VSDEVS:*[hdps:Fold(@NAME) = $name] or self::VSDEVS:STRUCTURE_EVENT/../hdps:EVENT[hdps:Fold(@NAME) = $name]">
        <xsl:value-of select="system:error(@NAME, concat('this agent has another rule or event named `', @NAME, '`'), 'rename one')"/>
      </xsl:when>
      <xsl:when test="self::VSDEVS:INTERACTION"><xsl:call-template name="check-interaction"/></xsl:when>
      <xsl:when test="self::VSDEVS:STRUCTURE_EVENT"><xsl:call-template name="check-structure-event"/></xsl:when>
    </xsl:choose>
    <xsl:for-each select="@DELAY[. &lt; 0]">
      <xsl:value-of select="system:error(., 'DELAY cannot be below 0', 'remove the minus sign')"/>
    </xsl:for-each>
  </xsl:template>

  <xsl:template name="refuse-unknown">
    <xsl:param name="what"/>
    <xsl:param name="known"/>
    <xsl:variable name="choices">
      <xsl:for-each select="$known">
        <xsl:variable name="at" select="position()"/>
        <xsl:if test="$at &lt;= 24 and not(@NAME = $known[position() &lt; $at]/@NAME)">
          <xsl:value-of select="concat(substring(', or choose from: ', 1, 18 * ($at = 1)), substring(', ', 1, 2 * ($at > 1)), @NAME)"/>
        </xsl:if>
      </xsl:for-each>
    </xsl:variable>
    <xsl:value-of select="system:error(., concat($what, ' `', ., '`'), concat('declare it', $choices))"/>
  </xsl:template>

  <xsl:template name="check-interaction">
    <xsl:variable name="on" select="hdps:Fold(@ON)"/>
    <xsl:variable name="selector" select="hdps:Fold(@SELECTOR)"/>
    <xsl:variable name="own" select="../hdps:EVENT | ../hdps:METHOD"/>
    <xsl:variable name="ours" select="$actions[model:HasType(ancestor::hdps:MODEL[@NAME]/@NAME, 'VSDEVS')] | //hdps:EVENT | //hdps:METHOD"/>
    <xsl:variable name="child" select="(../hdps:INSTANCE | ../GENERIC:OBJECT[not(*)])[@NAME][hdps:Fold(@NAME) = hdps:Fold(current()/@FROM)]"/>
    <xsl:variable name="from" select="hdps:Fold($child/@DEFINITION | $child[self::GENERIC:OBJECT]/@TYPE | @FROM[not($child)])"/>
    <xsl:variable name="class" select="($project//GENERIC:CLASS[not(@EXTENDS)] | $project)[$from and hdps:Fold(@NAME) = $from]"/>
    <xsl:choose>
      <xsl:when test="parent::GENERIC:OBJECT">
        <xsl:value-of select="system:error(., 'an INTERACTION cannot stand in an OBJECT',
            concat('put it beside the object, with FROM=&quot;', ../@NAME, '&quot;'))"/>
      </xsl:when>
      <xsl:when test="not(@FROM or $own[hdps:Fold(@NAME) = $on])">
        <xsl:for-each select="@ON">
          <xsl:call-template name="refuse-unknown">
            <xsl:with-param name="what" select="'this agent has no event or method'"/>
            <xsl:with-param name="known" select="$own"/>
          </xsl:call-template>
        </xsl:for-each>
      </xsl:when>
      <xsl:when test="$class and $actions[hdps:Fold(@NAME) = $on] and not($class//@*[hdps:Fold(.) = $on])
          and not(($project//@EXTENDS | $project//GENERIC:OBJECT[*]/@TYPE)[hdps:Fold(.) = $from])">
        <xsl:for-each select="@ON">
          <xsl:call-template name="refuse-unknown">
            <xsl:with-param name="what" select="concat($class/@NAME, ' has no event or method')"/>
            <xsl:with-param name="known" select="$class//hdps:EVENT | $class//hdps:METHOD"/>
          </xsl:call-template>
        </xsl:for-each>
      </xsl:when>
      <xsl:when test="$ours[hdps:Fold(@NAME) = $on] or $pushes[hdps:Fold(@CONNECTOR) = $on]"/>
      <xsl:when test="$actions[hdps:Fold(@NAME) = $on]">
        <xsl:value-of select="system:error(@ON, concat('an agent that is not of the type VSDEVS must announce `', @ON, '` itself'),
            concat('let it PUSH a connector `', @ON, '` with DIRECTION=&quot;OUT&quot; and CARRIES=&quot;EVENTS&quot;'))"/>
      </xsl:when>
      <xsl:otherwise>
        <xsl:for-each select="@ON">
          <xsl:call-template name="refuse-unknown">
            <xsl:with-param name="what" select="'no agent has an event or method'"/>
            <xsl:with-param name="known" select="$ours"/>
          </xsl:call-template>
        </xsl:for-each>
      </xsl:otherwise>
    </xsl:choose>
    <xsl:if test="$actions[hdps:Fold(@NAME) = $selector] and not($actions[self::hdps:EVENT][hdps:Fold(@NAME) = $selector])">
      <xsl:value-of select="system:error(@SELECTOR, concat('`', @SELECTOR, '` is a METHOD, but a rule sends an event'), 'declare it as an EVENT')"/>
    </xsl:if>
    <xsl:if test="not(@TO or $changes[hdps:Fold(@INTERACTION) = hdps:Fold(current()/@NAME)][hdps:Fold(@ACTION) = 'add_interaction'])">
      <xsl:value-of select="system:error(., concat('`', @NAME, '` never has a receiver'),
          'give it a TO, or name it in a structure event with ACTION=&quot;ADD_INTERACTION&quot;')"/>
    </xsl:if>
    <xsl:for-each select="@FROM[hdps:Fold(.) = 'self']">
      <xsl:value-of select="system:error(., 'a rule is from its own agent by default', 'remove FROM')"/>
    </xsl:for-each>
    <xsl:for-each select="../hdps:METHOD[hdps:Fold(@NAME) = 'handed_over'][translate(hdps:Fold(@TAKES), '_', '') != 'old,new']">
      <xsl:value-of select="system:error(., 'in an agent with rules, HANDED_OVER takes both instances', 'write TAKES=&quot;old, new&quot;')"/>
    </xsl:for-each>
  </xsl:template>

  <xsl:template name="check-structure-event">
    <xsl:variable name="action" select="hdps:Fold(@ACTION)"/>
    <xsl:variable name="enters" select="$action = 'add_sibling' or $action = 'add_child'"/>
    <xsl:variable name="ties" select="$action = 'add_interaction' or $action = 'remove_interaction'"/>
    <xsl:choose>
      <xsl:when test="not($enters or $ties or $action = 'exit' or $action = 'combine')">
        <xsl:value-of select="system:error(@ACTION, concat('there is no structure action `', @ACTION, '`'),
            'choose from: ADD_SIBLING, ADD_CHILD, EXIT, COMBINE, ADD_INTERACTION, REMOVE_INTERACTION')"/>
      </xsl:when>
      <xsl:when test="not(@CONDITION | @AT | @EVERY)">
        <xsl:value-of select="system:error(., concat('`', @NAME, '` never fires'), 'give it a CONDITION, an AT or an EVERY')"/>
      </xsl:when>
      <xsl:when test="not(@CONDITION) and (hdps:Fold(@REPEAT) = 'yes' or hdps:Fold(@REPEAT) = 'true')">
        <xsl:value-of select="system:error(@REPEAT, concat('`', @NAME, '` would never settle'), 'give it a CONDITION that its action ends')"/>
      </xsl:when>
      <xsl:when test="($ties or $action = 'combine') and not(@RECEIVER)">
        <xsl:value-of select="system:error(., concat(@ACTION, ' needs a RECEIVER'), 'name the other agent')"/>
      </xsl:when>
      <xsl:when test="$ties and not(@INTERACTION)">
        <xsl:value-of select="system:error(., concat(@ACTION, ' needs an INTERACTION'), 'name a rule of this agent')"/>
      </xsl:when>
      <xsl:when test="$action = 'add_child' and not(@IN)">
        <xsl:value-of select="system:error(., 'ADD_CHILD needs an IN', 'name the group of the receiver that the child joins')"/>
      </xsl:when>
      <xsl:when test="$enters and not(@DEFINITION) and (@RECEIVER or $action = 'add_child')">
        <xsl:value-of select="system:error(., concat(@ACTION, ' needs a DEFINITION'), 'name the class or the model of the entrant')"/>
      </xsl:when>
      <xsl:otherwise>
        <xsl:for-each select="(@DEFINITION | @ORDER | hdps:WITH)[not($enters)] | @IN[not($enters or $action = 'combine')] | @INTERACTION[not($ties)]">
          <xsl:value-of select="system:error(., concat(../@ACTION, ' has no use for ', local-name()), 'remove it, or change the ACTION')"/>
        </xsl:for-each>
        <xsl:call-template name="check-names"><xsl:with-param name="enters" select="$enters"/></xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>

  <xsl:template name="check-names">
    <xsl:param name="enters"/>
    <xsl:variable name="class" select="hdps:Fold(parent::GENERIC:OBJECT/@TYPE | parent::GENERIC:CLASS/@EXTENDS)"/>
    <xsl:variable name="agent" select=".. | $project//GENERIC:CLASS[hdps:Fold(@NAME) = $class] | $project[hdps:Fold(@NAME) = $class]/*"/>
    <xsl:for-each select="@INTERACTION[not($agent/VSDEVS:INTERACTION[hdps:Fold(@NAME) = hdps:Fold(current()/@INTERACTION)])]">
      <xsl:call-template name="refuse-unknown">
        <xsl:with-param name="what" select="'this agent has no interaction rule'"/>
        <xsl:with-param name="known" select="$agent/VSDEVS:INTERACTION"/>
      </xsl:call-template>
    </xsl:for-each>
    <xsl:if test="hdps:Fold(@ACTION) = 'add_child' and @RECEIVER and hdps:Fold(@RECEIVER) != 'self'">
      <xsl:variable name="group" select="hdps:Fold(@IN)"/>
      <xsl:if test="not($children[hdps:Fold(@IN) = $group or @COUNT and hdps:Fold(@NAME) = $group]
          or $changes[hdps:Fold(@ACTION) = 'add_child'][not(@RECEIVER) or hdps:Fold(@RECEIVER) = 'self'][hdps:Fold(@IN) = $group])">
        <xsl:value-of select="system:error(@IN, concat('no agent has a group `', @IN, '`'),
            'give the receiver an INSTANCE of that name, with COUNT=&quot;0&quot; if it starts empty')"/>
      </xsl:if>
    </xsl:if>
    <xsl:for-each select="@BEFORE | @AFTER | @SELECTOR">
      <xsl:variable name="is-own" select="name() != 'SELECTOR' or hdps:Fold(../@ACTION) = 'combine' or not(../@RECEIVER)"/>
      <xsl:variable name="known" select="($agent/hdps:METHOD | $agent/hdps:EVENT)[$is-own] | $actions[not($is-own)]"/>
      <xsl:variable name="found" select="$known[hdps:Fold(@NAME) = hdps:Fold(current())][1]"/>
      <xsl:variable name="takes" select="concat(',', translate(hdps:Fold($found/@TAKES), '_', ''), ',')"/>
      <xsl:variable name="has-entrant" select="$enters and name() != 'BEFORE'"/>
      <xsl:choose>
        <xsl:when test="not($found) and hdps:Fold(.) != 'eval'">
          <xsl:call-template name="refuse-unknown">
            <xsl:with-param name="what" select="concat(substring('this agent has no', 1, 17 * $is-own), substring('no agent has a', 1, 14 * not($is-own)), ' method or event')"/>
            <xsl:with-param name="known" select="$known"/>
          </xsl:call-template>
        </xsl:when>
        <xsl:when test="not(contains(',,|,receiver,', $takes) or $has-entrant and contains(',entrant,|,receiver,entrant,|,entrant,receiver,', $takes))">
          <xsl:value-of select="system:error(., concat('`', ., '` takes `', $found/@TAKES, '`, which this structure event cannot pass'),
              'it may take `receiver`, and once one has entered also `entrant`')"/>
        </xsl:when>
      </xsl:choose>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
