VAR_GLOBAL CONSTANT
@event_constants@    @NAME@_EVENTS : @index@ := @events@; (* how many there are *)

    (* Values of Outcome. After any but @NAME@_OK, nothing has changed. *)
    @NAME@_OK : INT := 0;
    @NAME@_IMPOSSIBLE : INT := 1; (* the event cannot be observed now *)
    @NAME@_NO_RANDOMNESS : INT := 2; (* a number was unfit, which is rare: call again with fresh ones *)
    @NAME@_NOT_RESET : INT := 3;
END_VAR

(* Restart and Observe act on every call in which they are TRUE, not on edges. So report an event in
   one call only, and several events of one cycle in as many calls. *)
FUNCTION_BLOCK FB_@name@
VAR_INPUT
    Restart : BOOL; (* start, or start again, in the initial state *)
    Observe : BOOL; (* take the event Occurred; Restart goes first *)
    Occurred : @index@;
    Entropy : ARRAY [0..@last_member@] OF UDINT; (* 32 fresh random bits for each member *)
END_VAR
VAR_OUTPUT
    Outcome : INT := 3; (* of the last call with Restart or Observe *)
    Enabled : ARRAY [0..@last_event@] OF BOOL; (* per event, whether the plant may take it now *)
END_VAR
VAR CONSTANT
    event_count : @index@ := @events@;
    member_count : @index@ := @members@;
    (* A supervisor has one member, or several if it is modular. Row i of table x runs from
       first_x_of[i] to before first_x_of[i + 1]. An event has a row of the members that observe
       it, a state one of decisions, a decision a pattern and a row of steps, and a pattern a row
       of disabled events. *)
@tables@END_VAR
VAR
    running : BOOL;
    held : ARRAY [0..@last_member@] OF @index@; (* the decisions: keep them from the intruder *)
    entered : ARRAY [0..@last_member@] OF @index@; (* a state, then its decision, or else -1 *)
    i, j, m : @index@;
    choices, drawn : UDINT;
END_VAR

IF Restart OR Observe THEN
    Outcome := 0;
    FOR m := 0 TO member_count - 1 DO
        entered[m] := -1;
    END_FOR;

    (* Find the states to enter. *)
    IF Restart THEN
        FOR m := 0 TO member_count - 1 DO
            entered[m] := initial_of[m];
        END_FOR;
    ELSIF NOT running THEN
        Outcome := 3;
    ELSIF (Occurred < 0) OR (Occurred >= event_count) THEN
        Outcome := 1;
    ELSIF first_observer_of[Occurred] = first_observer_of[Occurred + 1] THEN
        Outcome := 1;
    ELSE
        FOR i := first_observer_of[Occurred] TO first_observer_of[Occurred + 1] - 1 DO
            m := observer_of[i];
            FOR j := first_step_of[held[m]] TO first_step_of[held[m] + 1] - 1 DO
                IF step_event_of[j] = Occurred THEN
                    entered[m] := step_state_of[j];
                END_IF;
            END_FOR;
            IF entered[m] < 0 THEN
                Outcome := 1;
            END_IF;
        END_FOR;
    END_IF;

    (* Pick their decisions. *)
    FOR m := 0 TO member_count - 1 DO
        IF (Outcome = 0) AND (entered[m] >= 0) THEN
            i := first_decision_of[entered[m]];
            choices := @index@_TO_UDINT(first_decision_of[entered[m] + 1] - i);
            drawn := Entropy[m] MOD choices;
            entered[m] := i + UDINT_TO_@index@(drawn);
            (* The last few numbers would favour the first decisions. *)
            IF (Entropy[m] - drawn) > (UDINT#4294967295 - (choices - 1)) THEN
                Outcome := 2;
            END_IF;
        END_IF;
    END_FOR;

    IF Outcome = 0 THEN
        running := TRUE;
        FOR m := 0 TO member_count - 1 DO
            IF entered[m] >= 0 THEN
                held[m] := entered[m];
            END_IF;
        END_FOR;
    END_IF;
END_IF;

(* Until the first Restart, every controllable event is disabled. *)
FOR i := 0 TO event_count - 1 DO
    Enabled[i] := running OR (controllable_of[i] = 0);
END_FOR;
IF running THEN
    FOR m := 0 TO member_count - 1 DO
        j := pattern_of[held[m]];
        FOR i := first_disabled_of[j] TO first_disabled_of[j + 1] - 1 DO
            Enabled[disabled_of[i]] := FALSE;
        END_FOR;
    END_FOR;
END_IF;
END_FUNCTION_BLOCK
