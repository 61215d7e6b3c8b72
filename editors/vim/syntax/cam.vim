" Colours for camscript. The two word lists are generated.
if exists('b:current_syntax')
  finish
endif

syntax keyword camKeyword x
syntax match camBuiltin x
syntax match camSpecial /\$\w\+/
syntax match camNumber /\(\<\d\+\.\?\d*\|\.\d\+\)\([eE][-+]\?\d\+\)\?\(mm\|cm\|in\)\?/
syntax match camPath /\(\<\(include\|use\)\s*\)\@<=<[^>]*>/
syntax region camString start=/"/ skip=/\\./ end=/"/
syntax region camComment start=+/\*+ end=+\*/+ contains=@Spell
syntax match camComment +//.*+ contains=@Spell
syntax match camProse +^\s*///.*+ contains=@Spell

highlight default link camKeyword Keyword
highlight default link camBuiltin Function
highlight default link camSpecial Identifier
highlight default link camNumber Number
highlight default link camPath String
highlight default link camString String
highlight default link camComment Comment
highlight default link camProse SpecialComment

let b:current_syntax = 'cam'
