<TYPE xmlns="urn:HDPS" NAME="LP" EXTENDS="OPT" IMPLEMENTATION="HDPSLib.dll"
      DOC="Linear and integer programs"/>
