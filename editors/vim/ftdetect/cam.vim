autocmd BufRead,BufNewFile *.cam,*.CAM set filetype=cam
