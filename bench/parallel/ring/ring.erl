-module(ring).
-export([main/1]).

relay(Next) -> receive Sent -> Next ! Sent + 1, relay(Next) end.

chain(0, Next) -> Next;
chain(Count, Next) -> chain(Count - 1, spawn(fun() -> relay(Next) end)).

lap(_, Sent, Messages) when Sent >= Messages -> Sent;
lap(First, Sent, Messages) -> First ! Sent + 1, receive More -> lap(First, More, Messages) end.

%% Starting Erlang takes as long as the ring does, so it prints its own time on standard error.
main([Argument]) ->
    Work = fun() -> lap(chain(999, self()), 0, list_to_integer(Argument)) end,
    {Microseconds, Sent} = timer:tc(Work),
    io:format("~b~n", [Sent]),
    io:format(standard_error, "~f~n", [Microseconds / 1.0e6]),
    halt().
