<TYPE xmlns="urn:HDPS" NAME="CONTROL" EXTENDS="GENERIC" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="Controlled systems, each with a decision maker that holds a plan"/>
