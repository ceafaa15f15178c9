<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="2026-12-24" time="19:25:01">
<Units><Metric linearUnit="meter" elevationUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="milliBars"/></Units>
<CoordinateSystem desc="WGS 84 / UTM zone 32N (EPSG:32632)" epsgCode="32632" ogcWktCode="PROJCS[&quot;WGS 84 / UTM zone 32N&quot;,GEOGCS[&quot;WGS 84&quot;,DATUM[&quot;WGS_1984&quot;,SPHEROID[&quot;WGS 84&quot;,6378137,298.257223563,AUTHORITY[&quot;EPSG&quot;,&quot;7030&quot;]],AUTHORITY[&quot;EPSG&quot;,&quot;6326&quot;]],PRIMEM[&quot;Greenwich&quot;,0,AUTHORITY[&quot;EPSG&quot;,&quot;8901&quot;]],UNIT[&quot;degree&quot;,0.0174532925199433,AUTHORITY[&quot;EPSG&quot;,&quot;9122&quot;]],AUTHORITY[&quot;EPSG&quot;,&quot;4326&quot;]],PROJECTION[&quot;Transverse_Mercator&quot;],PARAMETER[&quot;latitude_of_origin&quot;,0],PARAMETER[&quot;central_meridian&quot;,9],PARAMETER[&quot;scale_factor&quot;,0.9996],PARAMETER[&quot;false_easting&quot;,500000],PARAMETER[&quot;false_northing&quot;,0],UNIT[&quot;metre&quot;,1,AUTHORITY[&quot;EPSG&quot;,&quot;9001&quot;]],AXIS[&quot;Easting&quot;,EAST],AXIS[&quot;Northing&quot;,NORTH],AUTHORITY[&quot;EPSG&quot;,&quot;32632&quot;]]"/>
<Application name="tin" version="0.1.0"/>
<Surfaces><Surface name="design">
<SourceData>
<Boundaries>
<Boundary bndType="outer" edgeTrim="true"><PntList3D>5000010.0 500010.0 209.0 5000010.0 500070.0 210.0 5000070.0 500070.0 211.0 5000070.0 500010.0 210.0 5000010.0 500010.0 209.0</PntList3D></Boundary>
</Boundaries>
</SourceData>
<Definition surfType="TIN" area2DSurf="3600.0" area3DSurf="3730.9044679813546" elevMax="218.0" elevMin="209.0">
<Pnts>
<P id="1">5000010.0 500010.0 209.0</P>
<P id="2">5000035.0 500040.0 218.0</P>
<P id="3">5000070.0 500010.0 210.0</P>
<P id="4">5000070.0 500070.0 211.0</P>
<P id="5">5000010.0 500070.0 210.0</P>
</Pnts>
<Faces>
<F>3 1 2</F>
<F>5 2 1</F>
<F>4 3 2</F>
<F>5 4 2</F>
</Faces>
</Definition></Surface></Surfaces>
</LandXML>
