<TYPE xmlns="urn:HDPS" NAME="RULES" EXTENDS="HDPS" ABSTRACT="YES"
      SCHEMA="schema.xsd" DOC="Facts, rules and queries"/>
