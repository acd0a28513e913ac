<TYPE xmlns="urn:HDPS" NAME="CALCULATION" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      DOC="Formulas and spreadsheet functions"/>
