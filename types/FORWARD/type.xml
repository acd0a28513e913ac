<TYPE xmlns="urn:HDPS" NAME="FORWARD" EXTENDS="RULES" IMPLEMENTATION="HDPSLib.dll"
      DOC="Rules that chain forward from the facts"/>
