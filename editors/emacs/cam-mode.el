;;; cam-mode.el --- Edit camscript files -*- lexical-binding: t -*-

;;; Commentary:

;; Colours `.cam' files, and tells Eglot about `camscript lsp'.  The two word lists are generated.

;;; Code:

(defconst cam-keywords '())
(defconst cam-builtins '())

(defvar cam-mode-syntax-table
  (let ((table (make-syntax-table)))
    (modify-syntax-entry ?/ ". 124b" table)
    (modify-syntax-entry ?* ". 23" table)
    (modify-syntax-entry ?\n "> b" table)
    (dolist (operator '(?+ ?- ?= ?< ?> ?% ?& ?|))
      (modify-syntax-entry operator "." table))
    table))

;;;###autoload
(define-derived-mode cam-mode prog-mode "cam"
  "Major mode for camscript."
  (setq-local comment-start "// "
              indent-tabs-mode nil
              tab-width 4
              font-lock-defaults
              `(((,(regexp-opt cam-keywords 'symbols) . font-lock-keyword-face)
                 (,(concat (regexp-opt cam-builtins 'symbols) "\\s-*(") 1 font-lock-builtin-face)
                 ("\\$\\w+" . font-lock-variable-name-face)))))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.cam\\'" . cam-mode))

(defvar eglot-server-programs)
(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '(cam-mode "camscript" "lsp")))

(provide 'cam-mode)
;;; cam-mode.el ends here
