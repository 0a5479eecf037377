(def size 13)

(defun safe? (column distance placed)
  (if (nil? placed)
      true
      (let1 (other (first placed))
        (if (or (eq? other column) (eq? other (+ column distance)) (eq? other (- column distance)))
            false
            (safe? column (+ distance 1) (rest placed))))))

; The two loops of the other languages are one function here, since a `defun` is never local.
(defun solutions (row placed column total)
  (cond ((eq? row size) 1)
        ((eq? column size) total)
        ((safe? column 1 placed)
         (solutions row placed (+ column 1) (+ total (solutions (+ row 1) (cons column placed) 0 0))))
        (otherwise (solutions row placed (+ column 1) total))))

(println (solutions 0 nil 0 0))
