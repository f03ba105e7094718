<?xml version="1.0" encoding="ISO-8859-1"?>
<nex:nexml version="0.9" xmlns="http://www.nexml.org/2009" xmlns:nex="http://www.nexml.org/2009" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <otus id="taxa"><otu id="a" label="Pan_t"/><otu id="b" label="Homo s"/><otu id="c" label="Müller"/></otus>
  <trees id="trees" otus="taxa">
    <tree id="tree" xsi:type="nex:FloatTree">
      <node id="n0" root="true"/><node id="n1"/><node id="n2" otu="a"/><node id="n3" otu="b"/><node id="n4" otu="c"/>
      <edge id="e1" source="n0" target="n1" length="2"/><edge id="e2" source="n1" target="n2" length="1"/>
      <edge id="e3" source="n1" target="n3" length="1"/><edge id="e4" source="n0" target="n4" length="3"/>
    </tree>
  </trees>
</nex:nexml>
