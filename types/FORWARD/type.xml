<TYPE xmlns="urn:HDPS" NAME="FORWARD" EXTENDS="RULES" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Rules that chain forward from the facts"/>
