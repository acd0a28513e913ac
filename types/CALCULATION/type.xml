<TYPE xmlns="urn:HDPS" NAME="CALCULATION" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Formulas and spreadsheet functions"/>
