; The macros. A local that a template binds starts with %, to keep it apart from the library's own.

(defrules lambda "(lambda (parameter ...) form ...)"
  ((parameters &rest body) `(lambda* ,parameters (do ,@body))))

(defrules defun "(defun name (parameter ...) form ...)"
  ((name parameters &rest body) `(def ,name (lambda ,parameters ,@body))))

(defrules let1 "(let1 (name value) form ...)"
  (((name value) &rest body) `(bind ,name ,value (do ,@body))))

(defrules let "(let ((name value) ...) form ...)"
  ((() &rest body) `(do ,@body))
  ((((name value) &rest more) &rest body) `(bind ,name ,value (let ,more ,@body))))

(defrules and "(and form ...)"
  (() `true)
  ((last) `,last)
  ((next &rest more) `(bind %value ,next (if %value (and ,@more) %value))))

(defrules or "(or form ...)"
  (() `true)
  ((last) `,last)
  ((next &rest more) `(bind %value ,next (if %value %value (or ,@more)))))

(defrules when "(when test form ...)"
  ((test &rest body) `(if ,test (do ,@body))))

(defrules if-not "(if-not test then else)"
  ((test then &opt else) `(if (! ,test) ,then ,else)))

(defrules cond "(cond (test form ...) ...)"
  (() `())
  (((test &rest body) &rest more) `(if ,test (do ,@body) (cond ,@more))))

(defrules case "(case value (key form ...) ...)"
  ((value &rest clauses) `(bind %subject ,value (case-clauses ,@clauses))))

(defrules -> "(-> value (function argument ...) ...)"
  ((value) `,value)
  ((value (function &rest arguments) &rest more) `(-> (,function ,value ,@arguments) ,@more)))

(defrules comment "(comment form ...)"
  ((&rest ignored) `()))

(defrules fork "(fork form ...)"
  ((&rest body) `(fork* (lambda () ,@body))))

(defrules logger "(logger form)"
  ((form) `(bind %value ,form (do (log ',form '-> %value) %value))))

(defrules time "(time form ...)"
  ((&rest body)
   `(let ((%start (builtin/now)) (%value (do ,@body)))
      (log (- (builtin/now) %start))
      %value)))
