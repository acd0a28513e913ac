<TYPE xmlns="urn:HDPS" NAME="TSP" EXTENDS="LP" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="The shortest round trip through a set of cities"/>
