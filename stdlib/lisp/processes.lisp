; Processes.

(defun fork* (f)
  (if (function? f)
      (prim/process_spawn (lambda (unit) (f)))
      (prim/fail_type "a function" f)))

(defun self () (prim/process_self))

(defun send (pid message)
  (when (function? message) (prim/fail_type "a message that is not a function" message))
  (prim/process_hand_over pid message)
  nil)

(defun receive () (prim/process_receive))
(defun alive? (pid) (prim/process_alive pid))
(defun kill (pid) (prim/process_kill pid))

(defun sleep (milliseconds)
  (prim/process_sleep (if (< milliseconds 0) 0 milliseconds))
  nil)
