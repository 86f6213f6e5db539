"""The cluster process as one of its groups sees it: the basis of the models `cluster_paths` and `cluster_levels`.

A cluster has far too many states to list, but data is lost one group at a time. So pick one group at random, the
*tagged group*, and follow only the events that take its symbols. Such an event is a *hit*: a device fails, a host
takes the two symbols that it holds, or a burst takes three. The group's *state* is the set of hits that are not yet
repaired. For each state we need three things.

1. How often a further hit comes. That follows from the failure rates, and from how groups lie on the domains.
2. How long the state lasts: its *window* of vulnerability. That follows from the delays, and from the share of the
   rebuild bandwidth that the policy gives this group beside all the others that the same events damaged.
3. How many other groups a fatal hit loses along with this one. If N groups are lost at once, each counts as 1 / N of
   a loss, so that adding up over all groups counts every loss of the system once.

For example, take 1,000 groups of two copies on 10 devices, which fail at the rate λ and are rebuilt in the time T.
The tagged group is hit at the rate 2 λ, and then stays degraded for T. Its other device fails at the rate λ, so it is
lost at the rate 2 λ × T × λ. Each of the 45 pairs of devices holds about 1,000 / 45 groups, which are lost together.
The system therefore loses data at the rate 1,000 × 2 λ² T / (1,000 / 45) = 90 λ² T: any two devices are fatal.

| Module | Answers |
|---|---|
| `levels` | How do groups lie on devices, hosts and racks? |
| `group` | What is the tagged group like, and which sources of events can hit it? |
| `hits` | In a given state, which hits can come next, and how often? |
| `other_groups` | What do those hits do to the other groups? |
| `windows` | How long does a state last? |
| `states` | Which states matter, and how are they linked? The result is a `StateGraph` |
| `start` | What does a degraded start add? |
| `risk` | What are the figures, and can they be trusted? |

The two models differ in how they find the mean number of groups in each state of the graph. Since they share all the
rest, their agreement says little. Their independent check is the simulation, which imports nothing from here.
"""
