<TYPE xmlns="urn:HDPS" NAME="DATAIO" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Files and databases"/>
