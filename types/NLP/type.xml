<TYPE xmlns="urn:HDPS" NAME="NLP" EXTENDS="OPT" IMPLEMENTATION="HDPSLib.dll"
      DOC="Nonlinear programs, also over a simulation"/>
