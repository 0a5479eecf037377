; The towers of Hanoi, as a list of moves.

(defun moves (discs from to spare)
  (when (> discs 0)
    `(,@(moves (dec discs) from spare to) (,from ,to) ,@(moves (dec discs) spare to from))))

(println (moves 3 'a 'c 'b))
(println "16 discs take" (count (moves 16 'a 'c 'b)) "moves")
