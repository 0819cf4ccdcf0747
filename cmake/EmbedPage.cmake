# A script that assembles the web page and writes it as a C array. It is given WEB, the directory of
# the page's sources; D3 and D3_LICENCE, two files; and OUTPUT.
file(READ ${WEB}/style.css style)
file(READ ${D3} d3)
file(READ ${D3_LICENCE} d3_licence)
foreach(name page chart sweep_data sweep timeline_data timeline gob_map paper dashboard main)
    file(READ ${WEB}/${name}.js script)
    string(APPEND scripts "${script}")
endforeach()
file(READ ${WEB}/page.html page)
string(CONFIGURE "${page}" page @ONLY)

string(HEX "${page}" bytes)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
file(WRITE ${OUTPUT} "const unsigned char darn_page_template[] = {${bytes} 0};\n")
