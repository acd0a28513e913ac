<TYPE xmlns="urn:HDPS" NAME="STARTER" EXTENDS="ODE" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="Tanks that drain into one another"/>
