<TYPE xmlns="urn:HDPS" NAME="DATAIO" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      DOC="Files and databases"/>
