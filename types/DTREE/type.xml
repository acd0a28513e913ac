<TYPE xmlns="urn:HDPS" NAME="DTREE" EXTENDS="GENERIC" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="Agents that answer events by following decision trees"/>
