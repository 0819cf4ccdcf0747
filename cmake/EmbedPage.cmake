# A script that assembles a web page and writes it as a C array. It is given WEB, the directory of
# the page's sources; SCRIPTS, their names in order; D3 and D3_LICENCE, two files that the page may
# take in; the array's SYMBOL; and OUTPUT.
file(READ ${WEB}/style.css style)
file(READ ${D3} d3)
file(READ ${D3_LICENCE} d3_licence)
string(REPLACE "," ";" names ${SCRIPTS})
foreach(name ${names})
    file(READ ${WEB}/${name}.js script)
    string(APPEND scripts "${script}")
endforeach()
file(READ ${WEB}/page.html page)
string(CONFIGURE "${page}" page @ONLY)

string(HEX "${page}" bytes)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
file(WRITE ${OUTPUT} "const unsigned char ${SYMBOL}[] = {${bytes} 0};\n")
