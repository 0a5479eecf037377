; Numbers, truth, symbols, text and output.

(def nil ())
(def otherwise true)

(defun + (a b) (prim/plus a b))
(defun - (a b) (prim/subtract a b))
(defun * (a b) (prim/multiply a b))
(defun inc (n) (prim/add n 1))
(defun dec (n) (prim/subtract n 1))

(defun < (a b) (prim/less a b))
(defun > (a b) (prim/greater a b))
(defun <= (a b) (prim/less_equal a b))
(defun >= (a b) (prim/greater_equal a b))

(defun eq? (a b) (prim/same a b))
(defun ! (x) (if x false true))

(defun nil? (x) (prim/equal x ()))
(defun list? (x) (prim/is_list x))
(defun string? (x) (prim/is_string x))
(defun number? (x) (prim/is_number x))
(defun symbol? (x) (or (prim/has_field x "symbol") (eq? x true) (eq? x false)))

(defun symbol (name)
  (cond ((symbol? name) name)
        ((! (string? name)) (prim/fail_type "a string or a symbol" name))
        ((eq? name "true") true)
        ((eq? name "false") false)
        (otherwise (prim/symbol name))))

(defun gensym () (prim/symbol (prim/lisp_fresh_number)))

(defun str (&rest values) (prim/lisp_text "" values))
(defun println (&rest values) (write-line (prim/lisp_text " " values)))
(defun log (&rest values) (builtin/log values))

(defun panic (message)
  (if (string? message) (prim/failwith message) (prim/fail_type "a string" message)))
