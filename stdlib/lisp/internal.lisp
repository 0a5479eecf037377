; What the library and the compiler use, and programs cannot see.

(defun expect-list (x) (if (list? x) x (prim/fail_type "a list" x)))
(defun append (front back) (prim/concat (expect-list front) back))

(defun count-up (from to step)
  (if (< from to) (cons from (count-up (prim/add from step) to step)) nil))

(defun variadic? (x) (prim/has_field x "call"))
(defun function? (x) (or (prim/is_function x) (variadic? x)))

; Hands a closure all of its arguments, one at a time. The last call is a tail call.
(defun feed (f arguments)
  (if (nil? (prim/tail arguments))
      (prim/apply f (prim/head arguments))
      (feed (prim/apply f (prim/head arguments)) (prim/tail arguments))))

(defun write-line (text) (prim/print_line text) nil)
(defun log-unless-nil (value) (if-not (nil? value) (log value)))

(defrules case-clauses "(case value (key form ...) ...)"
  (() `())
  (((key &rest body) &rest more) `(if (eq? %subject ,key) (do ,@body) (case-clauses ,@more))))
