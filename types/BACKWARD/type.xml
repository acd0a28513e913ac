<TYPE xmlns="urn:HDPS" NAME="BACKWARD" EXTENDS="RULES" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Rules that chain backward from a goal"/>
