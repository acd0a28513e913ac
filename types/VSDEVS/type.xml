<TYPE xmlns="urn:HDPS" NAME="VSDEVS" EXTENDS="GENERIC" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="Industries that change their own structure: interaction rules and structure events"/>
