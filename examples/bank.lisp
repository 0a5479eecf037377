; An account is a process, and its balance is the argument of its loop.

(defun account (balance)
  (let ((request (receive))
        (client (first request))
        (next (+ balance (second request))))
    (send client (if (< next 0) 'refused next))
    (account (if (< next 0) balance next))))

(defun change (pid amount)
  (send pid (list (self) amount))
  (receive))

(def savings (fork (account 100)))

(foreach '(50 -120 -40 -30)
  (lambda (amount) (println amount "->" (change savings amount))))
