<PROJECT xmlns="urn:HDPS" xmlns:RULES="urn:RULES">
  <MODEL NAME="Routes" TYPE="BACKWARD">
    <RULES:MODEL>
      <SET NAME="Town" SIZE="6"/>
      <RULES:FACT OVER="t in Town" IS="road(t, t mod 6 + 1, 2 * t)"/>
      <RULES:FACT IS="closed(4)"/>
      <RULES:RULE NAME="near" IF="road(?a, ?b, ?km) and not closed(?b)" THEN="reach(?a, ?b, ?km)"/>
      <RULES:RULE NAME="far" IF="reach(?a, ?b, ?x) and road(?b, ?c, ?y) and ?z = ?x + ?y and ?z le 20" THEN="reach(?a, ?c, ?z)"/>
      <RULES:QUERY NAME="longest" GOAL="reach(1, ?to, ?km)" IS="max(?km)"/>
      <EVENT NAME="open" AT="1"><RULES:RETRACT FACT="closed(_)"/><SCHEDULE EVENT="EVAL"/></EVENT>
    </RULES:MODEL>
  </MODEL>
</PROJECT>
