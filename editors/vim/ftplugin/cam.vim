" Comments, indentation, `gq`, `K` and `:make` for camscript.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

let s:command = shellescape(get(g:, 'camscript_command', 'camscript'))
setlocal comments=s1:/*,mb:*,ex:*/,:///,:// commentstring=//\ %s
setlocal expandtab shiftwidth=4 smartindent suffixesadd=.cam
let &l:formatprg = s:command . ' fmt -'
let &l:keywordprg = s:command . ' doc'
let &l:makeprg = s:command . ' check %:S'
let &l:errorformat = '%Eerror[%.%#]: %m,%Wwarning[%.%#]: %m,%Z%\s%#--> %f:%l:%c,%-G%.%#'

let b:undo_ftplugin = 'setlocal com< cms< et< sw< si< sua< fp< kp< mp< efm<'
