;;; cam-mode.el --- Edit camscript files -*- lexical-binding: t -*-

;;; Commentary:

;; Colours `.cam' files, and tells Eglot about `camscript lsp'.  The two word lists are generated.

;;; Code:

(defconst cam-keywords '("module" "function" "if" "else" "for" "let" "each" "include" "use" "true" "false" "undef"))
(defconst cam-builtins '("abs" "acos" "adaptive" "area" "asin" "assembly" "assert" "atan" "atan2" "bezier" "bodies" "bore" "bounds" "ceil" "chamfer" "children" "chr" "circle" "clamp" "cnc_cut_outline" "color" "comment" "concat" "coolant" "cos" "counterbore" "countersink" "cross" "cube" "current_tool" "curved_of" "cut" "cut_skins" "cutarc" "cutarcNECC" "cutarcNECW" "cutarcNWCC" "cutarcNWCW" "cutarcSECC" "cutarcSECW" "cutarcSWCC" "cutarcSWCW" "cutkeyhole" "cutroundover" "cylinder" "difference" "dogbone" "draw" "drill" "dropcutter" "dwell" "echo" "engrave" "exp" "face" "feeds" "figure" "fillet" "find_chamfers" "find_curved" "find_holes" "find_parts" "find_pockets" "flats" "flip" "floor" "floors_of" "format_length" "gcode" "getxpos" "getypos" "getzpos" "group" "has_tool" "holes_of" "hull" "ideal_outline" "import" "in_stock" "intersection" "is_bool" "is_function" "is_list" "is_num" "is_string" "is_undef" "len" "linear_extrude" "ln" "log" "lookup" "machine" "material" "max" "min" "minkowski" "mirror" "moves" "moves_bounds" "moves_length" "movetosafez" "multmatrix" "nest" "nest_layout" "norm" "offset" "omit" "on_stock" "operation" "ord" "outline" "outline_close" "outline_of" "outline_reverse" "outline_rotate" "outline_shift_x" "outline_shift_xy" "outline_shift_y" "outlines" "parent_module" "part" "part_steps" "path" "pause" "pencil" "piece" "place" "plan_tabs" "pocket" "polygon" "polyhedron" "pow" "probe" "profile" "projection" "rands" "rapid" "recall" "remember" "render" "resize" "rotary_finish" "rotary_rough" "rotate" "rotate_extrude" "rough" "round" "roundover" "run_moves" "scale" "scallop" "screw_size" "screws" "search" "setupstock" "shape_of" "sign" "sin" "smooth_outline_b_curve" "smooth_outline_c_curve" "sphere" "spindle" "spot_drill" "sqrt" "square" "steep_shallow" "stock" "stock_bounds" "str" "stroke" "surface" "table" "tabs" "tan" "tap" "tbone" "text" "threadmill" "tile" "tool" "tool_diameter" "tool_property" "tool_radius" "toolchange" "tools" "translate" "trochoidal" "uncut" "union" "vacuum" "vcarve" "version" "version_num" "volume" "voronoi" "warn" "waterline" "wrap"))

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
