<TYPE xmlns="urn:HDPS" NAME="MONTECARLO" EXTENDS="CALCULATION" NAMESPACE="urn:MC" IMPLEMENTATION="HDPSLib.dll"
      DOC="Many runs of a definition, with sampled parameters"/>
