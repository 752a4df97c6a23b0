%% Erlang's side of the benchmarks. Each exported function gives one integer.
-module(peer_bench).
-export([latency/2, throughput/3, memory/1]).

-define(RECEIVER, 'receiver@127.0.0.1').

%% f1(0) is the module's number.
compiled(Functions, Number) ->
    Name = list_to_atom("m" ++ integer_to_list(Number)),
    Function = fun(Index) ->
        Body = {op, 1, '+', {op, 1, '*', {var, 1, 'X'}, {integer, 1, Index}}, {integer, 1, Number}},
        {function, 1, list_to_atom("f" ++ integer_to_list(Index)), 1, [{clause, 1, [{var, 1, 'X'}], [], [Body]}]}
    end,
    Forms = [{attribute, 1, module, Name} | lists:map(Function, lists:seq(1, Functions))],
    {ok, Name, Binary} = compile:forms(Forms, [export_all, nowarn_export_all]),
    {Name, Binary, Number}.

modules(Functions, Count) ->
    pong = net_adm:ping(?RECEIVER),
    [compiled(Functions, Number) || Number <- lists:seq(1, Count)].

ship({Name, Binary, Number}) ->
    Start = erlang:monotonic_time(nanosecond),
    {module, Name} = rpc:call(?RECEIVER, code, load_binary, [Name, "", Binary]),
    Number = rpc:call(?RECEIVER, Name, f1, [0]),
    erlang:monotonic_time(nanosecond) - Start.

%% The median, in nanoseconds.
latency(Functions, Count) ->
    lists:nth(Count div 2 + 1, lists:sort(lists:map(fun ship/1, modules(Functions, Count)))).

%% Modules a second.
throughput(Functions, Count, InFlight) ->
    Shares = maps:groups_from_list(fun({_, _, Number}) -> Number rem InFlight end, modules(Functions, Count)),
    Start = erlang:monotonic_time(microsecond),
    Senders = [spawn_monitor(fun() -> lists:foreach(fun ship/1, Share) end) || Share <- maps:values(Shares)],
    [receive {'DOWN', Monitor, _, _, Reason} -> normal = Reason end || {_, Monitor} <- Senders],
    Count * 1000000 div (erlang:monotonic_time(microsecond) - Start).

%% Bytes for each process that is blocked in a receive, by the runtime's own count.
memory(Count) ->
    Before = erlang:memory(processes),
    lists:foreach(fun(_) -> spawn(fun() -> receive N -> N + 1 end end) end, lists:seq(1, Count)),
    erlang:garbage_collect(),
    (erlang:memory(processes) - Before) div Count.
