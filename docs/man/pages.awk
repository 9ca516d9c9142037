# Makes man pages from the comments in the public headers, in POSIX awk.
#
#     awk -v folder=FOLDER -v version=VERSION -v overview=FILE -f pages.awk HEADER...
#
# Each call and type gets FOLDER/man3/NAME.3, which also holds what its header says of all its calls. The overview
# becomes FOLDER/man7/lull.7, with the list of pages in the place of @PAGES@.

function squeeze(text) {
    gsub(/[ \t]+/, " ", text)
    sub(/^ /, "", text)
    sub(/ $/, "", text)
    return text
}

# Replaces each pair of `mark` with a font change.
function set_font(text, mark, font) {
    while (sub(mark, "\\f" font, text))
        sub(mark, "\\fR", text)
    return text
}

# A comment's paragraphs are lines of `text`.
function roff(text,    count, paragraphs, i, result) {
    gsub(/-/, "\\-", text)
    count = split(set_font(set_font(text, "`", "I"), "\\*\\*", "B"), paragraphs, "\n")
    for (i = 1; i <= count; i++)
        result = result ".PP\n\\&" squeeze(paragraphs[i]) "\n"
    return result
}

function first_sentence(text) {
    sub(/\n.*/, "", text)
    sub(/[.;]( .*)?$/, "", text)
    gsub(/[`*]/, "", text)
    return squeeze(text)
}

# Drops what only compilers need to see.
function clean(code) {
    gsub(/LULL_(IMPL_[A-Z_0-9]*|REQUIRES[A-Z_]*)\(([^()]|\([^()]*\))*\)|LULL_API|LULL_INLINE/, "", code)
    return squeeze(code)
}

# Breaks a long declaration after a comma.
function wrap(code,    count, parts, i, line, result) {
    count = split(code, parts, ", ")
    line = parts[1]
    for (i = 2; i <= count; i++) {
        if (length(line parts[i]) > 66) {
            result = result line ",\n"
            line = "        " parts[i]
        } else {
            line = line ", " parts[i]
        }
    }
    return result line
}

function add_page(name, synopsis, details) {
    names[++page_count] = name
    header_of[name] = FILENAME
    summary_of[name] = comment
    synopsis_of[name] = synopsis
    details_of[name] = details
    siblings[FILENAME] = siblings[FILENAME] " " name
}

function take_function(code) {
    sub(/ *[;{]$/, "", code)
    code = clean(code)
    match(code, /lull_[a-z0-9_]*\(/)
    add_page(substr(code, RSTART, RLENGTH - 1), wrap(code ";"), "")
}

function take_macro(line) {
    match(line, /(lull|LULL)_[A-Za-z0-9_]*(\([^)]*\))?/)
    line = substr(line, RSTART, RLENGTH)
    if (match(line, /^lull_[a-z0-9_]*/))
        add_page(substr(line, 1, RLENGTH), line, "")
    else
        macros[FILENAME] = macros[FILENAME] ".TP\n.B \"" line "\"\n" substr(roff(comment), 5)
}

# A public member or constant has a comment before it or after it.
function take_member(line, before,    after) {
    if (match(line, /\/\*\*</)) {
        after = substr(line, RSTART + 4)
        line = substr(line, 1, RSTART - 1)
        sub(/\*\/.*/, "", after)
    }
    sub(/[;,] *$/, "", line)
    if (before after != "")
        members = members ".TP\n.B \"" squeeze(line) "\"\n" substr(roff(before after), 5)
}

FNR == 1 { headers[++header_count] = FILENAME }

/^ *\/\*\*( |$)/ { in_comment = 1; text = ""; sub(/\/\*\*/, "") }
in_comment {
    in_comment = !sub(/ *\*\/.*/, "")
    sub(/^ *\*( |$)/, "")
    text = text ($0 == "" && in_comment ? "\n" : " " $0)
    if (in_comment)
        next
    if (sub(/^ *@file */, "", text))
        about[FILENAME] = text
    else if (in_type)
        member_comment = text
    else
        comment = squeeze(text)
    next
}

in_type && /^} lull_/ {
    gsub(/[}; ]/, "")
    add_page($0, "typedef " in_type " { ... } " $0 ";", members)
    in_type = comment = ""
}
in_type { take_member($0, member_comment); member_comment = ""; next }

comment == "" { next }
/^#define/ { take_macro($0); comment = ""; next }
/^typedef (struct|enum) .*[{]$/ { in_type = $2; members = ""; next }
/^typedef [a-z0-9_]* lull_[a-z_]*;/ { add_page(substr($3, 1, length($3) - 1), $0, ""); comment = ""; next }
{ declaration = declaration " " $0 }
/[;{]$/ {
    if (declaration ~ /lull_[a-z0-9_]*\(/)
        take_function(declaration)
    declaration = comment = ""
}

function entry_header(header) {
    return header ~ /lull_(posix|bare)\.h$/ ? substr(header, match(header, /lull_[a-z]*\.h$/)) : "lull.h"
}

# Many comments describe a call by how it differs from another, so that one's is given too.
function add_mentioned(name, page,    text, other) {
    for (text = summary_of[name]; match(text, /lull_[a-z0-9_]*/);) {
        other = substr(text, RSTART, RLENGTH)
        text = substr(text, RSTART + RLENGTH)
        if (other in synopsis_of && synopsis_of[other] ~ /\(/ && shown[other] != page) {
            shown[other] = page
            printf ".SS %s\n%s", other, roff(summary_of[other]) >page
        }
    }
}

function list(text, except,    count, words, i, result) {
    count = split(text, words, " ")
    for (i = 1; i <= count; i++)
        if (words[i] != except)
            result = result (result == "" ? "" : ",\n") "\\fB" words[i] "\\fR(3)"
    return result
}

function write_page(name,    page, header) {
    page = folder "/man3/" name ".3"
    header = header_of[name]
    shown[name] = page
    printf ".TH %s 3 \"\" \"lull %s\" \"lull manual\"\n.nh\n.ad l\n", name, version >page
    printf ".SH NAME\n%s \\- %s\n", name, first_sentence(summary_of[name]) >page
    printf ".SH SYNOPSIS\n.nf\n#include <%s>\n.sp\n%s\n.fi\n", entry_header(header), synopsis_of[name] >page
    printf ".SH DESCRIPTION\n%s%s", roff(summary_of[name]), details_of[name] >page
    add_mentioned(name, page)
    printf ".SH NOTES\n%s%s", roff(about[header]), macros[header] >page
    printf ".SH SEE ALSO\n\\fBlull\\fR(7)\n.PP\n%s\n", list(siblings[header], name) >page
    close(page)
}

function write_overview(page,    line, i) {
    while ((getline line <overview) > 0) {
        sub(/@VERSION@/, version, line)
        if (line != "@PAGES@")
            print line >page
        for (i = 1; line == "@PAGES@" && i <= header_count; i++)
            if (siblings[headers[i]] != "")
                printf "%s.RS\n%s\n.RE\n", roff(first_sentence(about[headers[i]]) "."), list(siblings[headers[i]]) >page
    }
}

END {
    for (page_number = 1; page_number <= page_count; page_number++)
        write_page(names[page_number])
    write_overview(folder "/man7/lull.7")
}
