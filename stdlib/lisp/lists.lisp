; Lists, and functions of functions. A recursion under `cons` compiles to a loop.

(defun list (&rest elements) elements)
(defun cons (x l) (prim/cons x l))
(defun flipped-cons (l x) (cons x l))
(defun concat (&rest lists) (foldr lists nil append))

(defun first (l) (if (nil? l) nil (prim/head l)))
(defun rest (l) (if (nil? l) nil (prim/tail l)))
(defun second (l) (first (rest l)))

(defun count (l) (prim/list_length l))
(defun reverse (l) (prim/list_reverse l))

(defun range (from to &opt step)
  (let1 (step (if (nil? step) 1 step))
    (if (and (<= step 0) (< from to))
        (prim/raise "value error" "a range whose step is not above 0 has no end")
        (count-up from to step))))

(defun map (l f)
  (if (nil? l) nil (cons (f (prim/head l)) (map (prim/tail l) f))))

(defun filter (l f)
  (cond ((nil? l) nil)
        ((f (prim/head l)) (cons (prim/head l) (filter (prim/tail l) f)))
        (otherwise (filter (prim/tail l) f))))

(defun mapcat (l f) (foldr (map l (lambda (x) (expect-list (f x)))) nil append))

(defun foreach (l f)
  (if-not (nil? l) (do (f (prim/head l)) (foreach (prim/tail l) f))))

(defun foldl (l initial f)
  (if (nil? l) initial (let1 (next (f initial (prim/head l))) (foldl (prim/tail l) next f))))

(defun foldr (l initial f) (foldl (reverse l) initial (lambda (acc x) (f x acc))))

(defun apply (f l)
  (cond ((variadic? f) (prim/apply (prim/field f "call") (expect-list l)))
        ((and (prim/is_function f) (eq? (prim/arity f) (count l))) (feed f l))
        (otherwise (prim/lisp_fail_call f (count l)))))

(defun partial (f &rest fixed) (lambda (&rest more) (apply f (append fixed more))))
