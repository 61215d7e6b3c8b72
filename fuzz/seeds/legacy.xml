<Tooltable count="2"><Toolslot number="5">
    <Tool name="V &amp; flat" diameter="10" length="99" flat="0.5" corner="0" angle="60" height="0" type="ChamferMill"/>
    </Toolslot><Toolslot number="6"><Tool name="M6" diameter="6" type="Tap"/></Toolslot></Tooltable>
