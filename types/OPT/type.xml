<TYPE xmlns="urn:HDPS" NAME="OPT" EXTENDS="CALCULATION" ABSTRACT="YES"
      DOC="Decisions, an objective and constraints"/>
