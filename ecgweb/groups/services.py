"""What people do with groups."""

from django.db import transaction
from django.shortcuts import get_object_or_404

from ..accounts.models import User
from ..audit import trail
from ..audit.models import Action
from ..datasets import sharing
from ..problems import Problem
from .models import Group, Membership, Role


@transaction.atomic
def create(owner: User, name: str) -> Group:
    group = Group.objects.create(name=name)
    group.memberships.create(user=owner, role=Role.OWNER)
    trail.on_group(group, owner.username, Action.CREATED, str(group))
    return group


@transaction.atomic
def rename(group: Group, name: str, by: str) -> None:
    trail.on_group(group, by, Action.CHANGED, f"the name from “{group.name}” to “{name}”")
    group.name = name
    group.save()


@transaction.atomic
def delete(group: Group, by: User) -> None:
    """Its datasets stay, so each must have another owner."""
    for share in group.shares.select_related("dataset"):
        sharing.unshare(share, by.username)
    trail.on_group(group, by.username, Action.DELETED, str(group))
    trail.hand_over(by, group_id=group.pk)
    group.delete()


@transaction.atomic
def set_role(membership: Membership, role: Role | None, by: str) -> None:
    """None takes the member out of the group. Either holds from their next request."""
    group = get_object_or_404(Group.objects.select_for_update(), pk=membership.group_id)
    row, name = group.memberships.filter(pk=membership.pk), membership.user.username
    if role:
        row.update(role=role)
        trail.on_group(group, by, Action.SHARED, f"the role of {name} is now {role}")
    else:
        row.delete()
        trail.on_group(group, by, Action.DELETED, f"the membership of {name}")
    if not group.memberships.filter(role=Role.OWNER).exists():
        raise Problem(409, "last_owner", "A group needs an owner. Make someone else one first.")
    if role != Role.OWNER:
        # They know these secrets, and could let themselves back in.
        group.invitations.filter(maker=membership.user).delete()
        for share in group.shares.select_related("dataset"):
            sharing.revoke_links_of_former_owners(share.dataset, by)
