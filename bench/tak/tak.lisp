(def size 12)

(defun tak (x y z)
  (if (< y x)
      (tak (tak (- x 1) y z) (tak (- y 1) z x) (tak (- z 1) x y))
      z))

(defun sum-from (z total)
  (if (> z size)
      total
      (sum-from (+ z 1) (+ total (tak (* 2 size) size z)))))

(println (sum-from 2 0))
