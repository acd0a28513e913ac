<TYPE xmlns="urn:HDPS" NAME="STOCKFLOW" EXTENDS="ODE" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="System dynamics: stocks, flows, graphical functions, smooths and delays"/>
