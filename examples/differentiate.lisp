; Symbolic differentiation. The macro runs it in the compiler, so `slope` is plain arithmetic.

(defun sum (a b)
  (cond ((eq? a 0) b)
        ((eq? b 0) a)
        (otherwise `(+ ,a ,b))))

(defun product (a b)
  (cond ((or (eq? a 0) (eq? b 0)) 0)
        ((eq? a 1) b)
        ((eq? b 1) a)
        (otherwise `(* ,a ,b))))

(defun derive (form x)
  (if (list? form)
      (let ((a (second form)) (b (second (rest form))))
        (case (first form)
          ('+ (sum (derive a x) (derive b x)))
          ('* (sum (product (derive a x) b) (product a (derive b x))))))
      (if (eq? form x) 1 0)))

(defmacro derivative (x form) `(lambda (,x) ,(derive form x)))

(def slope (derivative x (+ (* x (* x x)) (* 5 x))))

(println "the derivative of x^3 + 5x is" (derive '(+ (* x (* x x)) (* 5 x)) 'x))
(println "at 0, 1, 2 and 2.5 it is" (map '(0 1 2 2.5) slope))
