<!--
  An element becomes a class. Within an instant the model goes in rounds, kept apart by ORDER: in
  round r controllers look at 2r + 2, the round closes at 2r + 2.5, and what they planned for now
  happens at 2r + 3. So all controllers of a round see the same states.
-->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns="urn:HDPS"
    xmlns:hdps="urn:HDPS" xmlns:system="urn:SYSTEM" xmlns:model="urn:MODEL"
    xmlns:GENERIC="urn:GENERIC" xmlns:CONTROL="urn:CONTROL">
  <xsl:import href="hdps:HDPS"/>
  <xsl:include href="plans.xslt"/>

  <xsl:template match="CONTROL:MODEL">
    <xsl:copy>
      <xsl:apply-templates/>
      <PARAMETER NAME="control.formulation" IS="2"><xsl:apply-templates select="@FORMULATION"/></PARAMETER>
      <INSTANCE NAME="control.rounds" DEFINITION="control.Rounds"/>
      <GENERIC:CLASS NAME="control.Rounds">
        <VARIABLE NAME="closed" INITIAL="0"/>
        <VARIABLE NAME="closed_at" INITIAL="time"/>
        <VARIABLE NAME="is_open" INITIAL="false"/>
        <VARIABLE NAME="will_sweep" INITIAL="false"/>
        <FORMULA NAME="looking" IS="2 * if(time = closed_at, closed, 0) + 2"/>
        <EVENT NAME="BUILD">
          <ASSERT TEST="control.formulation = 1 or control.formulation = 2" DOC="FORMULATION is 1 or 2"/>
        </EVENT>
        <METHOD NAME="open">
          <IF TEST="not is_open"><ASSIGN NAME="is_open" IS="true"/><SCHEDULE EVENT="close" ORDER="looking + 0.5"/></IF>
        </METHOD>
        <EVENT NAME="close">
          <ASSIGN NAME="closed" IS="looking / 2"/>
          <ASSIGN NAME="closed_at" IS="time"/>
          <ASSIGN NAME="is_open" IS="false"/>
        </EVENT>
        <METHOD NAME="moved">
          <IF TEST="not will_sweep"><ASSIGN NAME="will_sweep" IS="true"/><SCHEDULE EVENT="sweep" ORDER="looking - 0.25"/></IF>
        </METHOD>
        <EVENT NAME="sweep" DOC="In Formulation 1, every controller looks after any transition">
          <ASSIGN NAME="will_sweep" IS="false"/>
          <xsl:for-each select="CONTROL:ELEMENT[CONTROL:ALTER]">
            <SCHEDULE EVENT="look" TO="`{@NAME}`"/>
          </xsl:for-each>
        </EVENT>
      </GENERIC:CLASS>
    </xsl:copy>
  </xsl:template>

  <xsl:template match="@FORMULATION">
    <xsl:attribute name="IS"><xsl:value-of select="."/></xsl:attribute>
  </xsl:template>

  <xsl:template match="CONTROL:MODEL/CONTROL:ELEMENT">
    <xsl:for-each select="@SYSTEM[not(model:Exists(.))]">
      <xsl:value-of select="system:error(., concat('there is no model `', ., '` to control'), 'name a MODEL, such as one of the type ODE')"/>
    </xsl:for-each>
    <GENERIC:CLASS NAME="{@NAME}">
      <xsl:copy-of select="@DOC"/>
      <xsl:for-each select="@SYSTEM"><xsl:attribute name="EXTENDS"><xsl:value-of select="."/></xsl:attribute></xsl:for-each>
      <xsl:apply-templates select="*[not(self::hdps:INTERFACE)]"/>
      <xsl:if test="CONTROL:ALTER"><xsl:call-template name="controller"/></xsl:if>
      <xsl:copy-of select="hdps:INTERFACE"/>
    </GENERIC:CLASS>
  </xsl:template>

  <!-- The kernel tests a WHEN only after something that it read has changed: that is Formulation 2. -->
  <xsl:template name="controller">
    <VARIABLE NAME="looks" INITIAL="0" DOC="How often the controller has looked at the states"/>
    <FORMULA NAME="control.has_news">
      <xsl:attribute name="IS">
        <xsl:text>false</xsl:text>
        <xsl:for-each select="CONTROL:ALTER">
          <xsl:value-of select="concat(' or `', @NAME, '.holds` != `', @NAME, '.held`')"/>
        </xsl:for-each>
      </xsl:attribute>
    </FORMULA>
    <EVENT NAME="look" WHEN="control.has_news" ORDER="`control.rounds`.looking">
      <ASSIGN NAME="looks" IS="looks + 1"/>
      <!-- `time > 5` wakes the controller at 5, and holds only a hair later. -->
      <IF TEST="not control.has_news and not exists(sender)">
        <SCHEDULE EVENT="control.look_again" AFTER="1e-12 * max(1, abs(time))"/>
      </IF>
      <xsl:apply-templates select="CONTROL:ALTER" mode="look"/>
      <!-- A set may be about the plan, which has just changed. The WHEN would not see that as news. -->
      <IF TEST="control.has_news">
        <CALL METHOD="open" ON="`control.rounds`"/>
        <SCHEDULE EVENT="look" ORDER="`control.rounds`.looking + 2"/>
      </IF>
    </EVENT>
    <EVENT NAME="control.look_again"><SCHEDULE EVENT="look"/></EVENT>
  </xsl:template>

  <xsl:template match="CONTROL:ELEMENT/CONTROL:ALTER">
    <xsl:if test="not(.//CONTROL:PLAN | .//CONTROL:DISCARD | .//hdps:CALL)">
      <xsl:value-of select="system:warning(., concat('`', @NAME, '` alters no plan'), 'put a PLAN in it')"/>
    </xsl:if>
    <FORMULA NAME="{@NAME}.holds" IS="if({@WHEN}, 1, 0)"><xsl:copy-of select="@DOC"/></FORMULA>
    <VARIABLE NAME="{@NAME}.held" INITIAL="false"/>
    <VARIABLE NAME="{@NAME}.count" INITIAL="0"/>
    <METHOD NAME="{@NAME}">
      <xsl:if test="not(hdps:Fold(@KEEP) = 'yes' or hdps:Fold(@KEEP) = 'true')">
        <xsl:variable name="plans" select=".//CONTROL:PLAN"/>
        <xsl:for-each select="../CONTROL:MANIPULATION">
          <xsl:if test="$plans[hdps:Fold(@MANIPULATION) = hdps:Fold(current()/@NAME)]"><CALL METHOD="{@NAME}.discard"/></xsl:if>
        </xsl:for-each>
      </xsl:if>
      <xsl:apply-templates/>
    </METHOD>
    <EVENT NAME="{@NAME}.repeat"><ASSIGN NAME="{@NAME}.held" IS="false"/></EVENT>
  </xsl:template>

  <xsl:template match="CONTROL:ALTER" mode="look">
    <IF TEST="`{@NAME}.holds` != `{@NAME}.held`">
      <ASSIGN NAME="{@NAME}.held" IS="`{@NAME}.holds`"/>
      <IF TEST="`{@NAME}.held`">
        <ASSIGN NAME="{@NAME}.count" IS="`{@NAME}.count` + 1"/>
        <CALL METHOD="{@NAME}"/>
        <xsl:if test="hdps:Fold(@REPEAT) = 'yes' or hdps:Fold(@REPEAT) = 'true'">
          <CALL METHOD="open" ON="`control.rounds`"/>
          <SCHEDULE EVENT="{@NAME}.repeat" ORDER="`control.rounds`.looking + 1.5"/>
        </xsl:if>
      </IF>
    </IF>
  </xsl:template>

  <xsl:template match="CONTROL:ELEMENT" priority="-0.25">
    <xsl:value-of select="system:error(., 'an ELEMENT cannot stand here', 'put it directly in the body of the model')"/>
  </xsl:template>

  <xsl:template match="CONTROL:ALTER | CONTROL:MANIPULATION" priority="-0.25">
    <xsl:value-of select="system:error(., concat(local-name(), ' belongs to an element'), 'put it directly in an ELEMENT')"/>
  </xsl:template>
</xsl:stylesheet>
