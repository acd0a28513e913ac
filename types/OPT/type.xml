<TYPE xmlns="urn:HDPS" NAME="OPT" EXTENDS="CALCULATION" ABSTRACT="YES"
      SCHEMA="schema.xsd" DOC="Decisions, an objective and constraints"/>
