<TYPE xmlns="urn:HDPS" NAME="PATTERN" EXTENDS="STOCKFLOW" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="Service patterns with decision points, to rename, link and unify"/>
