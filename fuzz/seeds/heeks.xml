<?xml version="1.0" encoding="UTF-8" ?><HeeksCAD_Document><Tool title="Point" tool_number="4">
    <params diameter="4.0" type="drill" cutting_edge_angle="59" cutting_edge_height="30" /></Tool></HeeksCAD_Document>
